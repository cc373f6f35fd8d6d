"""Times each click from a run's totals to a memo, in Chromium, with a large fleet loaded.

Each trip takes another party and day, so no memo is served from what an earlier one read.
"""

from __future__ import annotations

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import Locator, Page

from benchmarks.fleets import MONTH, RESOURCES, write_fleet
from tariff.workbench.workspace import Workspace
from tests.workbench.browsing import LAPTOP, chromium, serving

TRIPS = 10


def timed(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def click(page: Page, link: Locator) -> float:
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


def measure(page: Page) -> dict[str, list[float]]:
    page.goto("/")
    times = defaultdict(list)
    page.get_by_role("button", name="Run my data").click()
    times["the run and its totals"].append(timed(page.locator(".headline").wait_for))
    totals = page.url
    for trip in range(TRIPS):
        page.goto(totals)
        times["totals to party"].append(click(page, nth_link(page, "By party", trip)))
        times["party to day"].append(click(page, nth_link(page, "By day", 3 * trip)))
        times["interval to memo"].append(click(page, page.get_by_role("link", name="Why").first))
        times["its chart, afterwards"].append(timed(page.locator(".memo img").wait_for))
        assert " owes $" in page.inner_text(".memo")
    return times


def report(folder: Path, repeats: int) -> Iterator[str]:
    data = write_fleet(folder, "every-clause", RESOURCES, MONTH, "parquet")
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(Workspace("caiso", data, Path(scratch))) as address,
        chromium() as browser,
    ):
        page = browser.new_page(viewport=LAPTOP, base_url=address)
        page.set_default_timeout(600_000)
        times = measure(page)
    yield "| Click | First (s) | Median (s) | Slowest (s) |"
    yield "|---|---:|---:|---:|"
    for name, took in times.items():
        yield f"| {name} | {took[0]:.2f} | {statistics.median(took):.2f} | {max(took):.2f} |"
