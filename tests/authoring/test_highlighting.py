import json
import re
from pathlib import Path

import pytest

from grammar.keywords import RESERVED_WORDS

FOLDER = Path(__file__).parents[2] / "editors" / "vscode"
EXTENSION = json.loads((FOLDER / "package.json").read_text())["contributes"]
PATTERNS = json.loads((FOLDER / EXTENSION["grammars"][0]["path"]).read_text())["patterns"]


def scopes(line):
    """As TextMate does it: the earliest match wins, and of those the first pattern."""
    found, at = {}, 0
    regexes = [re.compile(p.get("match") or r'"(?:[^"\\]|\\.)*"') for p in PATTERNS]
    while matches := [
        (m, p) for r, p in zip(regexes, PATTERNS, strict=True) if (m := r.search(line, at))
    ]:
        match, pattern = min(matches, key=lambda pair: pair[0].start())
        for group, capture in pattern.get("captures", {"0": pattern}).items():
            found[match[int(group)]] = capture["name"]
        at = match.end()
    return found


@pytest.mark.parametrize("word", RESERVED_WORDS)
def test_every_reserved_word_is_marked(word):
    assert scopes(word)[word].startswith(("keyword", "storage"))


@pytest.mark.parametrize(
    ("line", "text", "scope"),
    [
        ("amend rule charge per plant: $/MWh, rounded to 0.01", "charge", "entity.name"),
        ("amend rule charge per plant: $/MWh, rounded to 0.01", "$/MWh", "support.type"),
        ("amend rule charge per plant: $/MWh, rounded to 0.01", "rounded to", "keyword"),
        ('  cite "3 # when" # why', '"3 # when"', "string"),
        ('  cite "3 # when" # why', "# why", "comment"),
        ("  = max(a, 5 MW) * $40/MWh", "MW", "support.type"),
        ("  = max(a, 5 MW) * $40/MWh", "$40/MWh", "constant.numeric"),
        ("  effective 2024-08-01", "2024-08-01", "constant.numeric"),
    ],
)
def test_parts_of_a_rule_are_told_apart(line, text, scope):
    assert scopes(line)[text].startswith(scope)


def test_a_name_that_holds_a_keyword_is_plain():
    assert scopes("interval ruler on_test band_2 period") == {}
