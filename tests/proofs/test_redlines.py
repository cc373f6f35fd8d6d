from io import BytesIO

import docx
import pytest

from engine.loose.word_files import changed_passages
from reports.redline.blocks import Tracked
from tariff.api.diff import diff

HOSTILE = "<script>alert(1)</script> {{ 7 * 7 }}"


@pytest.fixture
def book(amended):
    return amended(
        'rule r per site, interval: $ "Charged on net energy" = (a - b) * price',
        f'amend rule r per site, interval: $ item "J" because "{HOSTILE}" '
        '"Charged on gross energy" = a * price\nparameter stray = 1',
    )


def test_the_text_groups_by_item_and_keeps_wording_apart_from_formulas(book, cli):
    done = cli("diff", book, "new")
    item, flagged = done.out.split("! Mentioned by no item")
    assert done.status == 1
    assert "Wording       Charged on [-net-]{+gross+} energy" in item
    assert "Formula       - (a - b) * price" in item
    assert "stray: ADDED" in flagged


def test_the_page_stands_alone_and_keeps_text_as_text(book, cli, tmp_path):
    assert cli("diff", book, "old", "new", "--out", tmp_path / "redline.html").status == 1
    page = (tmp_path / "redline.html").read_text("utf-8")
    assert "<math>" in page
    assert "<del>net</del><ins>gross</ins>" in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {{ 7 * 7 }}" in page
    assert not [mark for mark in ("<script", "<link", "src=", "url(") if mark in page]


def test_rejecting_the_tracked_changes_gives_the_old_text_and_accepting_the_new(book, tmp_path):
    redline = diff(book, "old", "new")
    redline.save(tmp_path / "redline.docx")
    pairs = [(each.old, each.new) for each in changed_passages(tmp_path / "redline.docx")]
    assert ("Wording Charged on net energy", "Wording Charged on gross energy") in pairs
    assert ("Formula (a - b) * price", "Formula a * price") in pairs
    assert docx.Document(BytesIO(redline.to_docx())).element.xpath("//m:oMath")


@pytest.mark.parametrize(
    ("old", "new"), [("a b c", "x b y"), ("", "a"), ("1.5% of a", "15% of a, b")]
)
def test_the_pieces_of_a_change_lose_nothing(old, new):
    pieces = Tracked("", old, new).pieces
    assert "".join(text for mark, text in pieces if mark != "inserted") == old
    assert "".join(text for mark, text in pieces if mark != "deleted") == new


def test_rewording_alone_is_nothing_found(amended, cli):
    book = amended("parameter k = 1 MWh", "amend parameter k = 1000 kWh")
    assert cli("diff", book, "old", "new").status == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["old", "nwe"], "did you mean `new`"),
        (["nwe"], "neither a version"),
        (["old"], "amends nothing"),
        ([], "nothing to compare"),
        (["old", "new", "--format", "docx"], "--out"),
        (["old", "new", "--out", "redline.pdf"], "not clear what to write"),
        (["old", "new", "--readings"], "need data"),
        (["--set", "strey=2"], "did you mean `stray`"),
    ],
)
def test_bad_requests_are_refused(book, cli, arguments, cause):
    done = cli("diff", book, *arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err
