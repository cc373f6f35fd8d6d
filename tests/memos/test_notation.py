from xml.etree import ElementTree

import pytest

from engine.versions.rulebook import assemble
from grammar.problems import Source
from reports.notation import from_syntax, to_mathml, to_omml, to_text, tree


def written(text, **options):
    book = assemble([Source("test", f"rule r: $ = {text}")])
    return from_syntax(book.base.changes[0].syntax.body, **options)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a - (b - c)", "a - (b - c)"),
        ("(a - b) - c", "a - b - c"),
        ("(a + b) * c / (d * e)", "(a + b) x c / (d x e)"),
        ("a - -2 MWh * -b", "a - (-2 MWh x (-b))"),
        ("-(a + b)", "-(a + b)"),
        ("max(abs(a) - b, $0.5)", "max(|a| - b, $0.50)"),
        ("(a or b) and not (c = d)", "(a or b) and not (c = d)"),
        ("when a < 0 then b otherwise 25%", "b if a < 0; 25% otherwise"),
        ("sum(a * b where c = d by e, f)", "sum(a x b where c = d by e, f)"),
        ("sum(a in the last 3 days)", "sum(a in the last 3 days)"),
        ("(a - b) of previous hour * 2", "(a - b) of previous hour x 2"),
        ("a is one of (b, c)", "a is one of (b, c)"),
    ],
)
def test_brackets_stand_where_the_meaning_needs_them(text, shown):
    formula = written(text)
    assert to_text(formula) == shown
    assert ElementTree.fromstring(to_omml(formula)).tag.endswith("oMath")


def test_names_link_and_text_stays_text():
    page = to_mathml(written('a / b = "<i>"', link=lambda name: f"/rule?x=1&name={name}"))
    assert "<mfrac>" in page
    assert '<a href="/rule?x=1&amp;name=b">b</a>' in page
    assert "<i>" not in page
    equation = ElementTree.fromstring(to_omml(tree.Literal("<w:p>\x01")))
    assert "".join(equation.itertext()) == "<w:p>\ufffd"
