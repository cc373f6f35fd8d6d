"""Times each click from a run's totals to a memo, in Chromium, with a large fleet loaded.

    python -m benchmarks.workbench [--resources 1000] [--days 31] [--folder DIR]

Each trip takes another party and day, so no memo is served from what an earlier one read.
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Locator, Page

from benchmarks.fleets import write_fleet
from tariff.workbench.workspace import Workspace
from tests.workbench.browsing import LAPTOP, chromium, serving

TRIPS = 10


def timed(action: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of the server's processor time."""
    wall, processor = time.perf_counter(), time.process_time()
    action()
    return time.perf_counter() - wall, time.process_time() - processor


def click(page: Page, link: Locator) -> tuple[float, float]:
    """Until the next page has loaded."""

    def follow() -> None:
        with page.expect_navigation() as arrival:
            link.click()
        assert arrival.value.ok, page.inner_text("main")

    link.scroll_into_view_if_needed()
    return timed(follow)


def nth_link(page: Page, table: str, number: int) -> Locator:
    links = page.locator("section", has_text=table).get_by_role("link")
    return links.nth(number % links.count())


def measure(page: Page) -> dict[str, list[tuple[float, float]]]:
    page.goto("/")
    started = time.perf_counter()
    page.get_by_role("button", name="Run my data").click()
    page.locator(".headline").wait_for()
    print(f"The run and its totals took {time.perf_counter() - started:.1f} s")
    totals, times = page.url, defaultdict(list)
    for trip in range(TRIPS):
        page.goto(totals)
        times["totals to party"].append(click(page, nth_link(page, "By party", trip)))
        times["party to day"].append(click(page, nth_link(page, "By day", 3 * trip)))
        times["interval to memo"].append(click(page, page.get_by_role("link", name="Why").first))
        times["its chart, afterwards"].append(timed(page.locator(".memo img").wait_for))
        assert " owes $" in page.inner_text(".memo")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=1000)
    parser.add_argument("--days", type=int, default=31)
    parser.add_argument("--folder", type=Path, help="where fleets are kept between benchmarks")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = asked.folder or Path(scratch)
        data = write_fleet(folder, "every-clause", asked.resources, asked.days, "parquet")
        with serving(Workspace("caiso", data, Path(scratch))) as address, chromium() as browser:
            page = browser.new_page(viewport=LAPTOP, base_url=address)
            page.set_default_timeout(1_800_000)
            times = measure(page)
    print("| Click | First (s) | Median (s) | Slowest (s) | Median server CPU (s) |")
    print("|---|---|---|---|---|")
    for name, pairs in times.items():
        wall, processor = zip(*pairs, strict=True)
        figures = wall[0], statistics.median(wall), max(wall), statistics.median(processor)
        print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")


if __name__ == "__main__":
    main()
