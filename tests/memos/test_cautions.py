"""What was wrong with the data, or taken from it ready made, is in every document."""

from io import BytesIO

import docx
import pytest
from python_calamine import CalamineWorkbook

import tariff
from tests.memos.conftest import HEADER, RIGHT

MAPPING = """
format = 1
incomplete = "leave out"
[tables.outages]
files = "o.csv"
time = { column = "T", length = "5 min" }
"""


def incomplete(folder):
    (folder / "outages.csv").unlink()
    (folder / "o.csv").write_text("plant,T,onset\nBAY,2024-07-31 23:00,2024-07-31 23:00\n")
    (folder / "mapping.toml").write_text(MAPPING)
    return "was left out as incomplete"


def misspelt(folder):
    plants = folder / "plants.csv"
    plants.write_text(plants.read_text().replace("BAY,North", "BAY,NORTH"))
    return "they are spelt differently"


def given(folder):
    (folder / "charge.csv").write_text("plant,interval,charge\nASH,2024-07-31 23:00,15\n")
    return "is not worked out from the rules"


def given_below(folder):
    (folder / "band.csv").write_text("plant,band\nASH,0.5\n")
    return "wherever band.csv gives the band"


@pytest.mark.parametrize("spoil", [incomplete, misspelt, given, given_below])
def test_a_caution_follows_the_first_sentence_in_every_format(lake, tmp_path, spoil):
    words, bill = spoil(lake[1]), tmp_path / "bill.csv"
    bill.write_text(HEADER + "\n".join(RIGHT))
    statement = tariff.statement(*lake, {"owner": "North"}, largest=0)
    reconciliation = tariff.reconcile(*lake, bill)
    for made in (statement, reconciliation, tariff.explain(*lake, "charge", {"owner": "North"})):
        told = made.to_dict()
        assert told["answer"][1] == told["cautions"][0]["text"]
        assert words in told["answer"][1]
        assert words in " ".join(str(made).split())
        assert 'class="caution">Caution: ' in made.to_html()
        assert any(words in each.text for each in docx.Document(BytesIO(made.to_docx())).paragraphs)
    for made in (statement, reconciliation):
        sheet = CalamineWorkbook.from_filelike(BytesIO(made.to_xlsx())).get_sheet_by_index(0)
        assert words in " ".join(row[0] for row in sheet.to_python())


def test_given_amounts_are_not_said_to_be_the_rules_own(billed, lake):
    given(lake[1])
    assert billed(RIGHT)[1]["answer"][0].startswith("The statement agrees with our amounts")


def test_a_file_that_was_not_read_is_a_note_and_no_caution(lake):
    (lake[1] / "contacts.csv").write_text("name,phone\nA,1\n")
    told = tariff.statement(*lake, {"owner": "North"}).to_dict()
    assert told["cautions"] == []
    assert told["notes"][0]["text"].startswith("In contacts.csv, nothing was read, as ")


def test_what_the_rulebooks_checks_find_is_a_caution(billed, lake):
    rules = lake[0] / "rules.tariff"
    check = 'check small per plant, interval\n  "Output is under 23 MWh"\n  that metered < 23 MWh\n'
    rules.write_text(rules.read_text().replace('section "2"', check + 'section "2"'))
    wanted = (
        "Caution: a check fails at 1 row in the whole of the data (1): "
        "it requires that output is under 23 MWh."
    )
    assert tariff.statement(*lake, {"owner": "North"}).to_dict()["answer"][1] == wanted
    assert billed(RIGHT)[1]["answer"][1] == wanted
