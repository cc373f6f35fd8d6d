import json

import pytest

import tariff
from tariff.api.show import catalogue


def test_the_text_is_the_one_in_force(cli, harbour):
    now = cli("show", harbour).out
    assert "parameter rate = $4/h" in now
    assert "# Amended in second, item A" in now
    assert "exemption small" not in now
    assert "light_dues" not in now
    assert now.index('section "2"') < now.index('section "10"')


@pytest.mark.parametrize(
    "choice", [("--on", "2021-03-31"), ("--version", "original"), ("--as-known", "2021-01-31")]
)
def test_an_earlier_text_can_be_chosen(cli, harbour, choice):
    then = cli("show", harbour, *choice).out
    assert "parameter rate = $3/h" in then
    assert "exemption small" in then


def test_a_text_has_its_first_and_last_day(cli, harbour):
    assert "from 2020-03-01 to 2021-03-31" in cli("show", harbour, "--on", "2020-06-01").out
    early = cli("show", harbour, "--on", "2020-02-29")
    assert (early.status, "no text is in force on 2020-02-29" in early.err) == (2, True)


def test_an_amendment_that_is_not_yet_effective_is_not_shown(cli, rules):
    book = rules("""
        version first effective 2020-01-01
        parameter fee = $1
        version later amends first effective 2190-01-01
        amend parameter fee = $2
    """)
    assert "fee = $1" in cli("show", book).out


def test_a_setting_is_shown_beside_the_text(cli, harbour):
    assert "# set to $9/h" in cli("show", harbour, "rate", "--set", "rate=$9/h").out


def test_definitions_know_their_ties(harbour):
    found = catalogue(harbour, version="original").definitions
    dues = found["dues"]
    assert {*dues.uses} == {"rate", "at_least_one", "calls.berthed"}
    assert dues.parts == ["clause:charitable", "clause:small"]
    assert found["rate"].used_by == ["dues"]
    assert found["ships.charity"].used_by == ["clause:charitable"]
    assert found["table:ships"].parts == ["ships.length", "ships.charity"]
    assert (found["rate"].type, found["rate"].value) == ("$/h", "$3/h")
    history = [(each.version, each.action, each.applied) for each in found["clause:small"].history]
    assert history == [("original", "added", True), ("second", "repealed", False)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dues", ["exemption charitable", "Uses: at_least_one (function), rate", "two hours"]),
        ("rate", ["amended in second (item A): Dredging costs more", "Used by: dues"]),
        ("charitable", ["Part of: dues", "Uses: charity (input)"]),
        ("berthed", ["input berthed: h", "Part of: calls (table)"]),
        ("ships", ["table ships per ship\n  input length"]),
        ("2", ["rule dues", 'example "two hours"']),
        ("2(b)", ["exemption charitable"]),
    ],
)
def test_anything_can_be_asked_for_by_name(cli, harbour, name, expected):
    shown = cli("show", harbour, name).out
    assert [text for text in expected if text not in shown] == []
    assert json.loads(cli("show", harbour, name, "--format", "json").out)["version"] == "second"


@pytest.mark.parametrize(
    ("name", "help"),
    [
        ("small", "repealed in `second`; ask for version `original`"),
        ("light_dues", "ask for version `proposal`"),
        ("duez", "did you mean `dues`?"),
    ],
)
def test_a_name_that_is_not_in_force_is_traced(cli, harbour, name, help):
    done = cli("show", harbour, name)
    assert (done.status, help in done.err) == (2, True)


def test_coverage_comes_from_sections_examples_and_notes(cli, harbour):
    found = json.loads(cli("show", harbour, "--coverage", "--format", "json").out)
    assert [(each["section"], each["status"]) for each in found["sections"]] == [
        ("2", "encoded"),
        ("3", "taken as input"),
        ("4", "not in force"),
        ("10", "not encodable"),
    ]
    assert found["without_example"] == ["2(b)"]
    text = cli("show", harbour, "--coverage").out
    assert "not encodable: The scale of rebates is not published" in text
    assert "2(b): charitable; NO EXAMPLE" in text


def test_a_section_with_a_rule_and_a_limit_is_partly_encoded(cli, rules):
    book = rules("""
        section "1"
        parameter fee = $1
        note discretion, not encodable "The board may waive the fee"
    """)
    assert "1: partly encoded" in cli("show", book, "--coverage").out


def test_what_is_borrowed_is_not_counted(cli, rules, bundled_harbour):
    book = rules('rulebook "Ours" use "harbour" unit tonne section "X" parameter our_fee = $1')
    found = json.loads(cli("show", book, "--coverage", "--format", "json").out)
    assert [each["section"] for each in found["sections"] if each["provisions"]] == ["X"]
    assert "unit tonne" in cli("show", book).out
    assert "rule dues" not in cli("show", book).out
    assert "rule dues" in cli("show", book, "dues").out


@pytest.mark.parametrize("name", tariff.bundled())
def test_bundled_rulebooks_can_be_shown(name):
    book = tariff.load(name)
    assert "\nrule " in str(tariff.show(book))
    assert " encoded" in str(tariff.show(book, coverage=True))
