"""Takes a declaration apart into its formula, its other terms and its wording."""

from __future__ import annotations

from engine.diff.written import FILING
from engine.graph.rules import SETTING_KINDS, Graph
from engine.model.expressions import Const
from engine.model.writing import with_unit
from engine.versions.text import Entry
from grammar import syntax
from reports.notation import Formula, from_syntax, tree

_WORDING = ("description", "called", "cite")
_LINKS = {
    "exemption": "from",
    "exception": "to",
    "requirement": "for",
    "note": "on",
    "table": "given",
}


def formula_of(entry: Entry, graph: Graph) -> Formula | None:
    written, rule = entry.syntax, graph.rules.get(entry.id)
    if rule and rule.overridden and isinstance(rule.meaning, Const):
        return tree.Literal(with_unit(rule.meaning.value, rule.type, graph.schema.calendar))
    parts = (written.condition, written.unless, written.body)
    test, unless, value = (from_syntax(part) if part else None for part in parts)
    if test and value:
        return tree.Cases(((test, value),))
    if test and unless:
        return tree.Phrase((tree.Phrase((test,)), "unless", tree.Phrase((unless,))))
    return test or value


def formulas_of(entry: Entry, graph: Graph) -> dict[str, Formula]:
    """By label. An exception's condition and its value are shown apart."""
    whole = formula_of(entry, graph)
    if entry.kind == "exception" and isinstance(whole, tree.Cases):
        return dict(zip(("Condition", "Value"), whole.cases[0], strict=True))
    label = (
        "Value" if entry.kind in SETTING_KINDS else "Formula" if entry.syntax.body else "Condition"
    )
    return {label: whole} if whole else {}


def terms_of(entry: Entry) -> str:
    """Such as `per plant, interval: $, rounded to 0.01`."""
    written = entry.syntax
    link = "amends" if entry.kind == "version" else _LINKS.get(entry.kind)
    head = [f"in {entry.table}"] * bool(entry.table)
    head += [f"per {_names(written.keys)}"] * bool(written.keys)
    head += [f"{link} {_names(written.targets)}"] * bool(link and written.targets)
    formals = ", ".join(f"{name.text}: {_text(kind)}" for name, kind in written.formals)
    head += [f"({formals})"] * bool(formals)
    typed = ": ".join(filter(None, [" ".join(head), _text(written.type) if written.type else ""]))
    hidden = _WORDING if entry.kind == "version" else (*_WORDING, *FILING)
    others = (_text(phrase) for word, phrase in written.attributes.items() if word not in hidden)
    return ", ".join(filter(None, [typed, *others]))


def wording_of(entry: Entry) -> str:
    called = entry.syntax.words("called")
    return " ".join(filter(None, [entry.description, called and f'(called "{called}")']))


def _names(names: tuple[syntax.Name, ...]) -> str:
    return ", ".join(name.text for name in names)


def _text(node: syntax.Node) -> str:
    return " ".join(node.span.text.split())
