import json

import pytest

import tariff
from tariff.api.amend import amendment_text
from tariff.api.show import catalogue


def test_a_new_rulebook_works_at_once(cli, tmp_path):
    book = tmp_path / "new" / "book"
    assert cli("init", book, "--title", 'The "Best" \\ tariff').status == 0
    assert tariff.load(book).title == 'The "Best" \\ tariff'
    assert "1 example passed" in cli("test", book).out
    assert "$3.95 in all" in cli("run", book, book / "sample").out
    assert cli("fmt", book, "--check").status == 0


def test_a_rulebook_can_build_on_a_bundled_one(cli, tmp_path, bundled_harbour):
    book = tmp_path / "ours"
    assert cli("init", book, "--use", "harbour").status == 0
    assert cli("amend", book, "dearer", "rate").status == 0
    file = book / "dearer.tariff"
    file.write_text(file.read_text().replace("$4/h", "$8/h"))
    assert catalogue(book).definitions["rate"].value == "$4/h"
    assert catalogue(book, version="dearer").definitions["rate"].value == "$8/h"


@pytest.mark.parametrize(
    ("option", "complaint"),
    [(("--use", "caisi"), "did you mean `caiso`"), (("--timezone", "Mars"), "not a time zone")],
)
def test_init_writes_nothing_on_a_mistake(cli, tmp_path, option, complaint):
    done = cli("init", tmp_path / "book", *option)
    assert (done.status, complaint in done.err, [*tmp_path.iterdir()]) == (2, True, [])


def test_init_leaves_an_existing_rulebook_alone(cli, harbour):
    assert cli("init", harbour).status == 2
    assert sorted(path.name for path in harbour.iterdir()) == ["original.tariff", "second.tariff"]


def test_an_amendment_restates_the_text_in_force(cli, harbour):
    done = cli("amend", harbour, "third", "2", "--effective", "2024-01-01", "--format", "json")
    text = (harbour / "third.tariff").read_text()
    assert json.loads(done.out)["text"] == text
    assert "version third amends second\n  effective 2024-01-01\n" in text
    assert 'amend parameter rate = $4/h\n  cite "2(a)"\n\n' in text
    assert "Dredging" not in text
    assert "small" not in text
    assert cli("fmt", harbour / "third.tariff", "--check").status == 0


def test_it_starts_from_the_text_of_its_own_day(harbour):
    assert "$3/h" in amendment_text(harbour, "early", "rate", effective="2020-06-01")
    assert "amends proposal" in amendment_text(harbour, "next", amends="proposal")


def test_a_rule_names_the_clauses_that_stay(harbour):
    assert "unless they are repealed: charitable." in amendment_text(harbour, "third", "dues")


def test_an_input_names_its_table(harbour):
    text = amendment_text(harbour, "third", "ships")
    assert "amend input length in ships: number, at least 0" in text


@pytest.mark.parametrize(
    "written",
    [
        'parameter fee = $1, item "A", because "Old", cite "1"',
        'parameter fee  # The "fee"\n  item "A" = $1 because "Old" cite "1"',
        'parameter fee = $1  # So\n  because "Old"\n  cite "1"',
    ],
)
def test_the_last_filing_s_reasons_are_left_behind(rules, written):
    book = rules(written)
    (book / "next.tariff").write_text(amendment_text(book, "next", "fee"))
    fee = catalogue(book, version="next").definitions["fee"]
    assert (fee.value, fee.cite, fee.version) == ("$1", "1", "next")
    assert (fee.history[-1].item, fee.history[-1].because) == (None, None)


def test_every_section_of_a_bundled_rulebook_can_be_restated():
    book = tariff.load("caiso")
    sections = catalogue(book).sections
    text = amendment_text(book, "again", [section.name for section in sections])
    assert text.count("\namend ") == sum(len(section.definitions) for section in sections)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["second"], "there is a version `second` already"),
        (["../up"], "cannot name a version"),
        (["rule"], "cannot name a version"),
        (["third", "duez"], "did you mean `dues`"),
        (["third", "--effective", "soon"], "`soon` is not a date"),
        (["third", "--effective", "2019-01-01"], "no text is in force"),
        (["taken"], "exists already"),
    ],
)
def test_amend_writes_nothing_on_a_mistake(cli, harbour, arguments, complaint):
    (harbour / "taken.tariff").write_text("# Mine\n")
    before = {path: path.read_text() for path in harbour.iterdir()}
    done = cli("amend", harbour, *arguments)
    assert (done.status, complaint in done.err) == (2, True)
    assert {path: path.read_text() for path in harbour.iterdir()} == before


def test_a_bundled_rulebook_is_never_written_to(cli, bundled_harbour):
    done = cli("amend", "harbour", "mine", "dues")
    assert (done.status, "tariff init FOLDER --use harbour" in done.err) == (2, True)
    assert "amend rule dues" in cli("amend", "harbour", "mine", "dues", "--print").out
