"""Checks the names that declarations give to one another outside formulas."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from engine.graph.formulas import BUILT_IN
from engine.graph.rules import CLAUSE_KINDS, SETTING_KINDS, Graph
from engine.model.schema import Schema
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry
from grammar.problems import Problems, did_you_mean, error, listing
from grammar.syntax import Name


def check_cross_references(book: Rulebook, graph: Graph, problems: Problems) -> None:
    text, schema = graph.text, graph.schema
    rules = {entry.name for entry in text.of_kind("rule")}
    exemptions = {entry.name for entry in text.of_kind("exemption")}
    inputs = {each.name: each for each in schema.inputs()}
    ever = {kind: _ever_defined(book, kind) for kind in (None, "rule", "table")}
    owners = rules | exemptions
    for entry in text.entries.values():
        with problems.gathering(entry.context):
            if entry.kind in CLAUSE_KINDS:
                targets = owners if entry.kind == "requirement" else rules
                _must_be(entry.syntax.targets, targets, "rule")
            elif entry.kind == "note":
                _must_be(entry.syntax.targets, ever[None], "definition")
            elif entry.kind == "table":
                _check_givens(graph, entry, ever["rule"])
            elif entry.kind in ("rule", "function", *SETTING_KINDS):
                if entry.name in inputs:
                    message = f"`{entry.name}` is already an input of `{inputs[entry.name].table}`"
                    raise error(message, entry.span, "choose another name")
                if entry.name in schema.keys or (
                    entry.kind == "function" and entry.name in BUILT_IN
                ):
                    raise error(
                        f"`{entry.name}` has a meaning already", entry.span, "choose another name"
                    )
    for results in book.declared("results"):
        with problems.gathering():
            _must_be(results.targets, ever["rule"], "rule")
            _must_be(results.keys, ever["table"], "table")


def in_force_at(schema: Schema, entry: Entry, keys: tuple[str, ...]) -> str | None:
    if not (stated := entry.syntax.names("as in force at")):
        return None
    period = schema.period_among(keys)
    if not period or not period.months:
        raise error("only a rule per month or year can span two texts", stated[0].span)
    if stated[0].text not in ("start", "end") or stated[1].text != period.name:
        options = listing(
            (f"as in force at {end} of {period.name}" for end in ("start", "end")), "or"
        )
        raise error("this is not one end of the rule's period", stated[0].span, f"write {options}")
    return stated[0].text


def _check_givens(graph: Graph, table: Entry, rules: set[str]) -> None:
    _must_be(table.syntax.targets, rules, "rule")
    for name in table.syntax.targets:
        rule = graph.rules.get(name.text)
        if rule and {*rule.keys} != {*graph.schema.tables[table.name].keys}:
            message = f"`{rule.name}` is per {', '.join(rule.keys)}, and this table is not"
            raise error(message, name.span)


def _ever_defined(book: Rulebook, kind: str | None = None) -> set[str]:
    changes = (change for version in book.versions.values() for change in version.changes)
    return {change.name for change in changes if kind in (None, change.kind)}


def _must_be(names: Iterable[Name], known: Collection[str], noun: str) -> None:
    for name in names:
        if name.text not in known:
            raise error(
                f"there is no {noun} `{name.text}`", name.span, did_you_mean(name.text, known)
            )
