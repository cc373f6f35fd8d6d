"""Each activity in Chromium. Every test fails on a console error or a request to another place."""

import io
import os
import threading
from contextlib import ExitStack

import docx
import openpyxl
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

import tariff
from tariff.workbench.workspace import Workspace
from tests.workbench.browsing import CHROMIUM, LAPTOP, chromium, serving
from tests.workbench.conftest import METER, PLANTS

if not os.environ.get("CI"):
    pytest.importorskip("playwright")
    pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")

from playwright.sync_api import expect

PATIENCE = 90_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    assert CHROMIUM, "Chromium is not on the PATH"
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    complaints = []

    def start(rules, data=None):
        address = stack.enter_context(serving(Workspace(rules, data, tmp_path)))
        context = stack.enter_context(browser.new_context(viewport=LAPTOP, base_url=address))
        context.set_default_timeout(PATIENCE)
        context.on(
            "request", lambda r: r.url.startswith((address, "data:")) or complaints.append(r)
        )
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(error.error))
        page = context.new_page()
        page.goto("/")
        return page

    with ExitStack() as stack:
        yield start
    assert not complaints


@pytest.fixture
def page(visit, book, tables):
    return visit(book, tables)


def tab_to(page, target):
    """Only the keyboard moves the focus."""
    target = target.first
    target.wait_for()
    page.wait_for_load_state()
    for _ in range(150):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the Tab key never reaches {target}")


def press(page, role, name):
    tab_to(page, page.get_by_role(role, name=name, exact=name != "Why"))
    if role == "link" and "Download" not in name:
        with page.expect_navigation():
            page.keyboard.press("Enter")
    else:
        page.keyboard.press("Enter")
    assert_usable(page) if role == "link" else None


def type_in(page, label, text):
    tab_to(page, page.get_by_label(label, exact=True))
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(text)


def assert_usable(page):
    """Nothing is wider than the window, and every control has a name."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    unnamed = """[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]
        .filter(control => !control.labels.length && !control.ariaLabel).map(c => c.name)"""
    assert page.evaluate(unnamed) == []


def downloaded(page, name):
    with page.expect_download() as waiting:
        press(page, "link", name)
    return io.BytesIO(waiting.value.path().read_bytes())


def drop(page, files):
    transfer = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [[name, text.lstrip()] for name, text in files.items()],
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})


def test_the_demo_leads_from_the_front_page_to_a_memo(visit):
    page = visit("caiso")
    page.get_by_role("button", name="Run the sample").click()
    page.locator("section", has_text="By party").get_by_role("link").first.click()
    page.get_by_role("link", name="Why").first.click()
    expect(page.locator(".memo")).to_contain_text("Uninstructed Deviation Penalty")
    assert page.locator(".memo img").evaluate("image => image.decode().then(() => image.width)")
    assert_usable(page)


def test_read(page):
    type_in(page, "Search the rules", "shortfall\n")
    press(page, "link", "Shortfall charge")
    expect(page.get_by_text("A plant on test pays nothing", exact=True)).to_be_visible()
    press(page, "link", "rate")
    expect(page.locator(".maths")).to_contain_text("$30/MWh")
    tab_to(page, page.locator(".choice summary"))
    page.keyboard.press("Enter")
    type_in(page, "On trading day", "11022024")
    press(page, "button", "Show this text")
    expect(page.locator(".maths")).to_contain_text("$20/MWh")


def test_try(page, book):
    press(page, "link", "Try")
    expect(page.locator("#result")).to_have_text("$60.00")
    type_in(page, "Metered", "lots")
    expect(page.get_by_label("Metered")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#result")).to_have_count(0)
    type_in(page, "Metered", "4")
    expect(page.locator("#result")).to_have_text("$90.00")
    expect(page.locator("#answer")).to_contain_text("3.2(a)")
    type_in(page, "What it shows", "three beyond the band\n")
    expect(page.locator("#saved")).to_contain_text("charge = $90.00")
    assert str(tariff.test(book)) == "2 examples passed."
    page.get_by_text("More for Meter").click()
    press(page, "button", "Add a row")
    expect(page.get_by_label("Metered")).to_have_count(2)


def test_run(visit, book):
    page = visit(book)
    press(page, "link", "Run")
    drop(page, {"plants.csv": PLANTS, "meter.csv": METER.replace(",5,8", ",five,8")})
    press(page, "button", "Run")
    expect(page.get_by_role("alert")).to_contain_text("meter.csv, line 2")
    press(page, "link", "Start another run")
    drop(page, {"plants.csv": PLANTS, "meter.csv": METER})
    press(page, "button", "Run")
    expect(page.locator(".headline")).to_contain_text("$236.00")
    assert "charge" in openpyxl.load_workbook(downloaded(page, "Download the workbook")).sheetnames
    page.locator(".chart rect").first.click()
    expect(page.locator(".figure")).to_contain_text("$116.00")
    page.go_back()
    for name in ("North", "3 November 2024", "Why"):
        press(page, "link", name)
    expect(page.locator(".memo")).to_contain_text("North owes $90.00")
    memo = docx.Document(downloaded(page, "Download for Word"))
    assert any("North owes $90.00" in each.text for each in memo.paragraphs)


def test_a_run_shows_its_progress_and_is_cancelled(page, monkeypatch):
    def endless(*_, progress):
        while not threading.Event().wait(0.05):
            progress("Still going")

    monkeypatch.setattr("tariff.workbench.pages.run.run", endless)
    press(page, "button", "Run my data")
    expect(page.get_by_role("status")).to_contain_text("Still going")
    press(page, "button", "Cancel")
    expect(page.get_by_role("status")).to_have_text("The run was cancelled.")


def test_amend(page, book):
    press(page, "link", "Amend")
    type_in(page, "Short name", "wider band\n")
    expect(page.locator(".CodeMirror .cm-keyword").first).to_have_text("version")
    tab_to(page, page.locator(".CodeMirror textarea"))
    page.keyboard.press("ControlOrMeta+End")
    page.keyboard.type("exemption small from charge when capacity < 15 MWh")
    expect(page.locator(".mistake-note")).to_contain_text("cannot compare")
    page.keyboard.press("Backspace")
    expect(page.locator("#mistakes")).to_have_text("No mistakes found.")
    press(page, "button", "Review the changes")
    expect(page.locator("#cost")).to_contain_text("-$210.00")
    expect(page.locator(".redline")).to_contain_text("small")
    assert_usable(page)
    assert docx.Document(downloaded(page, "Download for Word")).paragraphs
    assert not (book / "wider_band.tariff").exists()

    page.locator(".CodeMirror textarea").focus()
    page.keyboard.press("ControlOrMeta+s")
    expect(page.locator("#state")).to_have_text("saved")
    assert "capacity < 15 MW" in (book / "wider_band.tariff").read_text()
    (book / "wider_band.tariff").write_text("# A colleague's")
    page.keyboard.type(" # mine")
    expect(page.locator("#outdated")).to_be_visible()
    page.keyboard.press("ControlOrMeta+s")
    expect(page.locator("#saved")).to_contain_text("has changed since you opened it")
    assert (book / "wider_band.tariff").read_text() == "# A colleague's"


def test_compare(page, tmp_path):
    press(page, "link", "Compare")
    press(page, "button", "Compare")
    expect(page.locator(".redline")).to_contain_text("Costs rose")
    expect(page.locator("#cost")).to_contain_text("+$100.00")

    press(page, "link", "Two formulas")
    type_in(page, "Old formula", "max(a, b) + min(a, b)")
    type_in(page, "New formula", "a + b")
    press(page, "button", "Compare")
    expect(page.locator(".verdict")).to_have_text("equivalent")

    redline = docx.Document()
    paragraph = redline.add_paragraph("Charge = Energy * Price * ")._p
    for mark, tag, text in (("del", "delText", "0.5"), ("ins", "t", "0.25")):
        run = f"<w:r><w:{tag}>{text}</w:{tag}></w:r>"
        paragraph.append(
            parse_xml(f'<w:{mark} {nsdecls("w")} w:id="1" w:author="">{run}</w:{mark}>')
        )
    redline.save(tmp_path / "filing.docx")
    press(page, "link", "A Word redline")
    page.get_by_label("Word file").set_input_files(tmp_path / "filing.docx")
    press(page, "button", "Compare")
    expect(page.locator(".verdict")).to_have_text("different")
