import json
import random
import textwrap
from pathlib import Path

import pytest

from grammar import formatter
from grammar.formatter import format_source
from grammar.formatter.words import read_words
from grammar.parser import parse
from grammar.problems import Source, TariffError
from tariff.api.rulebooks import BUNDLED
from tests.authoring.conftest import ORIGINAL, SECOND


def tidy(text):
    return format_source(Source("rules.tariff", text))


CASES = {
    "spacing": (
        "rule  a per x ,day :$ ,rounded to 0.01=max ( - b,5  % )*( c+1 )",
        "rule a per x, day: $, rounded to 0.01 = max(-b, 5%) * (c + 1)",
    ),
    "declarations start lines": (
        'table t per x input a: MW input b: MW section "1" parameter p = 1 / 3 parameter q = - 2',
        """
        table t per x
          input a: MW
          input b: MW

        section "1"

        parameter p = 1/3
        parameter q = -2
        """,
    ),
    "cases line up": (
        'rule a: $\n"Words"\n= when b\nthen $1\nwhen c then (when d then $2\notherwise $3)\n'
        "otherwise $4",
        """
        rule a: $
          "Words"
          = when b
              then $1
            when c then (when d then $2
                         otherwise $3)
            otherwise $4
        """,
    ),
    "a bracket that ends its line": (
        "rule a: $\n= max(\nb,\nc\n)",
        """
        rule a: $
          = max(
            b,
            c
          )
        """,
    ),
    "comments": (
        "   # Top\n\n\n\ntable t per x # keys\n# About a\ninput a: MW\nrule r: MW\n"
        "      # why\n= a   #so\n# End",
        """
        # Top

        table t per x  # keys
          # About a
          input a: MW

        rule r: MW
          # why
          = a  #so
        # End
        """,
    ),
    "quoted text": (
        'note n\n"Two  spaces, a # sign, \\" and\n     a second line"',
        'note n\n  "Two  spaces, a # sign, \\" and\n     a second line"',
    ),
    "columns lined up by the writer": (
        'example "x" given (a, b)\n(1,   2)\n(100, 3) expect c=1',
        """
        example "x"
          given (a, b)
            (1,   2)
            (100, 3)
          expect c = 1
        """,
    ),
    "a long list of results": (
        'results "The market timeline" daily_deadline, daily_status, hourly_deadline, '
        "hourly_status from trading_days",
        """
        results "The market timeline" daily_deadline, daily_status, hourly_deadline, hourly_status
          from trading_days
        """,
    ),
    "long lines": (
        'rule charge per resource, interval: $ cite "3.2(a)" "A quarter of the price for '
        'falling short of it" = when deviation < 0 MWh and not exempt then excess * price * 25% '
        "otherwise excess * price * share_for_running_over",
        """
        rule charge per resource, interval: $ cite "3.2(a)" "A quarter of the price for falling short of it"
          = when deviation < 0 MWh and not exempt then excess * price * 25%
            otherwise excess * price * share_for_running_over
        """,  # noqa: E501
    ),
}


@pytest.mark.parametrize(("written", "expected"), CASES.values(), ids=CASES)
def test_layout(written, expected):
    expected = textwrap.dedent(expected).strip() + "\n"
    assert tidy(written) == expected
    assert tidy(expected) == expected


@pytest.mark.parametrize("text", ["", "\n\n", "# Only a comment\n"])
def test_a_file_may_declare_nothing(text):
    assert tidy(text) == text.lstrip()


@pytest.mark.parametrize("seed", range(24))
def test_any_layout_keeps_its_meaning_and_settles_at_once(seed):
    chance = random.Random(seed)
    files = sorted(BUNDLED.rglob("*.tariff"))
    original = chance.choice([ORIGINAL, SECOND, *(p.read_text("utf-8") for p in files)])
    gaps = [" "] * chance.choice([2, 30, 300]) + ["   ", "\t", "\n", "\n\n\n    ", " # so, then\n"]
    words, text = read_words(original), ""
    for before, word in zip([words[0], *words], words, strict=False):
        # The lexer looks two words past a comma, and not through a comment.
        gap = " " if "," in (before.text, word.text) else chance.choice(gaps)
        text += word.text + ("\n" if word.is_comment else gap)
    tidied = tidy(text)
    assert parse(Source("", tidied)) == parse(Source("", original))
    assert tidied.count("# so, then") == text.count("# so, then")
    assert tidy(tidied) == tidied


@pytest.mark.parametrize("rules", [BUNDLED, Path(__file__).parents[2] / "examples"])
def test_our_own_rules_are_tidy(cli, rules):
    assert cli("fmt", rules, "--check").out == "Every file is tidy.\n"


def test_the_example_grid_is_tidy_as_written(cli, shared):
    assert cli("fmt", shared / "example-grid" / "rules", "--check").status == 0


@pytest.mark.parametrize("broken", ["parameter a = 2\n", "parameter a = 1\n", "parameter\n"])
def test_output_that_says_something_else_is_refused(monkeypatch, broken):
    monkeypatch.setattr(formatter, "lay_out", lambda words: broken)
    with pytest.raises(TariffError, match="would change what this file says"):
        tidy("parameter a = 1  # Kept\n")


def test_check_writes_nothing(cli, rules):
    book = rules("parameter a=1")
    done = cli("fmt", book, "--check", "--format", "json")
    assert (done.status, json.loads(done.out)["untidy"]) == (1, [str(book / "rules.tariff")])
    assert (book / "rules.tariff").read_text() == "parameter a=1"
    assert cli("fmt", book).status == 0
    assert (book / "rules.tariff").read_text() == "parameter a = 1\n"
    assert cli("fmt", book / "rules.tariff", "--check").status == 0


def test_no_file_is_changed_if_one_has_a_mistake(cli, folder):
    book = folder({"a.tariff": "parameter a=1", "b.tariff": "parameter = 2"})
    done = cli("fmt", book)
    assert (done.status, "b.tariff:1:11" in done.err) == (2, True)
    assert (book / "a.tariff").read_text() == "parameter a=1"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_keeps_its_encoding_and_line_ends(cli, tmp_path, encoding):
    path = tmp_path / "rules.tariff"
    path.write_bytes('parameter a=1\r\n"\u00a7 3"\r\n'.encode(encoding))
    path.chmod(0o640)
    assert cli("fmt", path).status == 0
    assert path.read_bytes() == 'parameter a = 1\r\n  "\u00a7 3"\r\n'.encode(encoding)
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("name", ["nowhere", "notes.txt"])
def test_only_rule_files_are_formatted(cli, folder, name):
    assert cli("fmt", folder({"notes.txt": "parameter a=1"}) / name).status == 2
