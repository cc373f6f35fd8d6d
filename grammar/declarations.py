"""Builds the syntax of declarations from Lark's parse tree."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from lark import v_args
from lark.tree import Meta

from grammar import syntax
from grammar.expressions import ExpressionBuilder, Method, by_keyword, phrase
from grammar.problems import Span, error, listing
from grammar.syntax import Declaration, Name, Node, Phrase

_ANYWHERE = {"description", "cite", "called", "item", "because", "docket", "sheet", "status"}
_ROWS = {"for each row of", "for every", "as in force at"}
_ATTRIBUTES = {
    "version": {"filed", "effective"},
    "rulebook": {"timezone"},
    "key": {"default", "listed in"},
    "table": {"optional"},
    "input": {"default", "optional", "at least", "at most", "held to", "controllable"},
    "parameter": {"optional", "at least", "at most"},
    "rule": {"optional", "rounded to", "owed by", "owed to", "charge code", "plot", *_ROWS},
    "exemption": {"see"},
    "exception": {"overrides", "see"},
    "check": {"showing", *_ROWS},
    "gap": {"showing", *_ROWS},
    "note": {"not encodable", "taken as input"},
}


class _Attributes(tuple[Phrase, ...]):
    """Marks a run of attributes, which may stand before or after a declaration's body."""


def _declaration(kind: str, *fields: str) -> Method:
    """A builder that gives the children to `fields`, in order, and gathers the attributes."""

    def build(self: SyntaxBuilder, meta: Meta, name: Any, *children: Any) -> Node:
        phrases = [c for c in children if isinstance(c, Phrase)]
        phrases += [p for c in children if isinstance(c, _Attributes) for p in c]
        plain = [c for c in children if not isinstance(c, _Attributes | Phrase)]
        values = {f: c for f, c in zip(fields, plain, strict=False) if c is not None}
        if isinstance(values.get("targets"), Name):
            values["targets"] = (values["targets"],)
        return _declare(self.span(meta), kind, name, phrases, **values)

    return build


@v_args(meta=True, inline=True)
class SyntaxBuilder(ExpressionBuilder):
    def start(self, meta: Meta, *declarations: Declaration) -> list[Declaration]:
        return list(declarations)

    use = _declaration("use")
    version = _declaration("version", "targets")
    section = _declaration("section", "body")
    unit = _declaration("unit", "body")
    key = _declaration("key", "type")
    period = _declaration("period", "body")
    repeal = _declaration("repeal", "targets")
    table = _declaration("table", "keys", "targets")
    input = _declaration("input", "targets", "type")
    parameter = _declaration("parameter", "type", "body")
    reading = _declaration("reading", "type", "body")
    rule = _declaration("rule", "keys", "type", "body")
    exemption = _declaration("exemption", "targets", "condition")
    exception = _declaration("exception", "targets", "condition", "body")
    requirement = _declaration("requirement", "targets", "condition", "unless")
    check = _declaration("check", "keys", "condition", "unless")
    gap = _declaration("gap", "keys", "condition")
    guarantee = _declaration("guarantee", "keys", "condition")
    note = _declaration("note", "targets")

    def header(self, meta: Meta, title: syntax.String, *items: Node) -> Node:
        phrases = [item for item in items if isinstance(item, Phrase)]
        parts = tuple(item for item in items if isinstance(item, Declaration))
        return _declare(self.span(meta), "rulebook", title, phrases, parts=parts)

    def assumption(self, meta: Meta, name: Name, day: Node, why: syntax.String | None) -> Node:
        phrases = [Phrase(why.span, "description", (why,))] if why else []
        return _declare(self.span(meta), "assume", name, phrases, body=day)

    def results(
        self,
        meta: Meta,
        title: syntax.String | None,
        rules: tuple[Name, ...],
        tables: tuple[Name, ...] | None,
    ) -> Node:
        return _declare(
            self.span(meta), "results", title or rules[0], [], targets=rules, keys=tables or ()
        )

    def function(self, meta: Meta, name: Name, *children: Any) -> Node:
        *formals, result, before, body, after = children
        fields = {"formals": tuple(formals), "type": result, "body": body}
        return _declare(self.span(meta), "function", name, [*before, *after], **fields)

    def addition(self, meta: Meta, declaration: Declaration) -> Node:
        return declaration

    def amendment(self, meta: Meta, declaration: Declaration) -> Node:
        return replace(declaration, amends=True)

    def example(self, meta: Meta, title: syntax.String, *items: Node) -> Node:
        phrases = [item for item in items if isinstance(item, Phrase)]
        grids = tuple(item for item in items if isinstance(item, syntax.Grid))
        return _declare(self.span(meta), "example", title, phrases, grids=grids)

    def formal(self, meta: Meta, *pair: Node) -> tuple[Node, ...]:
        return pair

    assignment = formal

    def grid(self, meta: Meta, columns: tuple[Name, ...], *rows: tuple[Node, ...]) -> Node:
        for row in rows:
            if len(row) != len(columns):
                message = f"this row has {len(row)} values for {len(columns)} columns"
                raise error(message, row[0].span)
        return syntax.Grid(self.span(meta), False, columns, rows)

    def given(self, meta: Meta, *children: Any) -> Node:
        return _grid(self.span(meta), children, expected=False)

    def expect(self, meta: Meta, *children: Any) -> Node:
        return _grid(self.span(meta), children, expected=True)

    def named_type(self, meta: Meta, name: Name) -> Node:
        return syntax.TypeName(name.span, name.text)

    def choice_type(self, meta: Meta, choices: tuple[Name, ...]) -> Node:
        return syntax.TypeName(self.span(meta), "one of", choices)

    def joined(self, meta: Meta, *names: Name) -> Node:
        return syntax.Operation(self.span(meta), "with", names)

    def plot(self, meta: Meta, *names: Name | None) -> Node:
        roles = zip(("plot", "against", "within"), names, strict=True)
        parts = tuple(Phrase(name.span, role, (name,)) for role, name in roles if name)
        return Phrase(self.span(meta), "plot", parts)

    def attributes(self, meta: Meta, *phrases: Phrase) -> _Attributes:
        return _Attributes(phrases)

    description = phrase("description")
    cite = phrase("cite")
    called = phrase("called")
    item = phrase("item")
    because = phrase("because")
    docket = phrase("docket")
    sheet = phrase("sheet")
    status = phrase("status")
    default = phrase("default")
    optional = phrase("optional")
    at_least = phrase("at least")
    at_most = phrase("at most")
    places = phrase("held to")
    listed_in = phrase("listed in")
    overrides = phrase("overrides")
    see = phrase("see")
    showing = phrase("showing")
    row_of = phrase("for each row of")
    every = phrase("for every")
    in_force = phrase("as in force at")
    controllable = phrase("controllable")
    owed_by = phrase("owed by")
    owed_to = phrase("owed to")
    charge_code = phrase("charge code")
    not_encodable = phrase("not encodable")
    taken_as_input = phrase("taken as input")
    rounded = phrase("rounded to")
    timezone = phrase("timezone")
    filed = phrase("filed")
    effective = phrase("effective")


def _declare(
    span: Span, kind: str, name: Name | syntax.String, phrases: list[Phrase], **fields: Any
) -> Declaration:
    allowed = _ANYWHERE | _ATTRIBUTES.get(kind, set())
    for each in phrases:
        if each.keyword not in allowed:
            homes = [home for home, words in _ATTRIBUTES.items() if each.keyword in words]
            raise error(
                f"`{each.keyword}` has no meaning on {kind} `{name.text}`",
                each.span,
                f"it belongs on {listing(homes, 'or')}",
            )
    attributes = by_keyword(phrases)
    return Declaration(span, kind, Name(name.span, name.text), attributes=attributes, **fields)


def _grid(span: Span, children: tuple[Any, ...], expected: bool) -> syntax.Grid:
    if isinstance(children[0], syntax.Grid):
        return replace(children[0], expected=expected)
    columns, row = zip(*children, strict=True)
    return syntax.Grid(span, expected, columns, (row,))
