"""Builds the syntax of expressions from Lark's parse tree."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lark import Token, v_args
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from grammar import syntax
from grammar.problems import Source, Span, error
from grammar.syntax import Name, Node, Phrase

MAX_DIGITS = 40

Method = Callable[..., Node]


def phrase(keyword: str) -> Method:
    def build(self: ExpressionBuilder, meta: Meta, *children: Any) -> Node:
        values = [v for c in children if c is not None for v in (c if type(c) is tuple else (c,))]
        return Phrase(self.span(meta), keyword, tuple(values))

    return build


def _operation(operator: str) -> Method:
    def build(self: ExpressionBuilder, meta: Meta, *children: Any) -> Node:
        operands = [v for c in children for v in (c if type(c) is tuple else (c,))]
        return syntax.Operation(self.span(meta), operator, tuple(operands))

    return build


def _rounding(mode: str) -> Method:
    return lambda self, meta, step: syntax.Rounding(self.span(meta), mode, step)


def by_keyword(phrases: Iterable[Phrase]) -> dict[str, Phrase]:
    found: dict[str, Phrase] = {}
    for each in phrases:
        if each.keyword in found:
            raise error(f"`{each.keyword}` is given twice", each.span, "keep one of the two")
        found[each.keyword] = each
    return found


@v_args(meta=True, inline=True)
class ExpressionBuilder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source = source

    def span(self, place: Meta | Token) -> Span:
        return Span(self.source, place.start_pos or 0, place.end_pos or 0)

    def __default_token__(self, token: Token) -> Any:
        span = self.span(token)
        match token.type:
            case "NAME" | "UNIT":
                return Name(span, str(token))
            case "STRING":
                text = re.sub(r"\s*\n\s*", " ", token[1:-1])
                return syntax.String(span, re.sub(r'\\(["\\])', r"\1", text))
            case "NUMBER":
                return syntax.Amount(span, _number(token, span), None)
            case "MONEY":
                digits, slash, per = token[1:].partition("/")
                return syntax.Amount(span, _number(digits, span), f"${slash}{per}")
            case "DATE":
                return syntax.Moment(span, str(token))
            case "CLOCK":
                hours, minutes = map(int, token.split(":"))
                if minutes > 59 or hours * 60 + minutes > 24 * 60:
                    raise error(f"`{token}` is not a time of day", span)
                return syntax.Clock(span, hours * 60 + minutes)
        return str(token)

    def name(self, meta: Meta, child: Any) -> Any:
        return child

    money = date = clock = string = bracketed = name
    connective = add_sign = multiply_sign = step = name

    def names(self, meta: Meta, *children: Any) -> tuple[Any, ...]:
        return children

    literals = routes = arguments = case = names

    def amount(self, meta: Meta, number: syntax.Amount, unit: Name | None) -> Node:
        return syntax.Amount(self.span(meta), number.number, unit.text if unit else None)

    def ratio(
        self, meta: Meta, top: syntax.Amount, bottom: syntax.Amount, unit: Name | None
    ) -> Node:
        if not bottom.number:
            raise error("this fraction divides by zero", bottom.span)
        number = top.number / bottom.number
        return syntax.Amount(self.span(meta), number, unit.text if unit else None)

    def negative_literal(self, meta: Meta, literal: Node) -> Node:
        if not isinstance(literal, syntax.Amount):
            raise error("only a number can be negative", self.span(meta))
        return syntax.Amount(self.span(meta), -literal.number, literal.unit)

    def negative(self, meta: Meta, operand: Node) -> Node:
        if isinstance(operand, syntax.Amount):
            return replace(operand, span=self.span(meta), number=-operand.number)
        return syntax.Operation(self.span(meta), "negative", (operand,))

    def binary(self, meta: Meta, left: Node, operator: str, right: Node) -> Node:
        span = self.span(meta)
        written = re.search(r"(?<![\w.$])([0-9.]+)/([0-9.]+) ?(\S+)$", span.text)
        if operator == "/" and written and isinstance(right, syntax.Amount) and right.unit:
            top, bottom, unit = written.groups()
            help = (
                f"write `{top} {unit} / {bottom}`, or to divide by it, `{top} / ({bottom} {unit})`"
            )
            raise error(f"`{written.group()}` can be read in two ways", right.span, help)
        return syntax.Operation(span, operator, (left, right))

    def logic(self, meta: Meta, *children: Any) -> Node:
        if len(set(children[1::2])) > 1:
            raise error(
                "`and` and `or` are mixed without brackets",
                self.span(meta),
                "show which comes first: `(a and b) or c`, or `a and (b or c)`",
            )
        return syntax.Operation(self.span(meta), children[1], children[::2])

    not_ = _operation("not")
    is_present = _operation("is present")
    is_absent = _operation("is absent")
    one_of = _operation("is one of")
    none_of = _operation("is not one of")
    between = _operation("is between")
    within_after = _operation("within")
    on = _operation("on")
    all_requirements = _operation("all requirements")

    def cases(self, meta: Meta, *children: Any) -> Node:
        return syntax.Cases(self.span(meta), children[:-1], children[-1])

    def of(self, meta: Meta, subject: Node, route: Node) -> Node:
        return syntax.Of(self.span(meta), subject, route)

    def of_step(self, meta: Meta, subject: Node, step: str, key: Name) -> Node:
        return syntax.Of(self.span(meta), subject, key, step)

    def this(self, meta: Meta, name: Name) -> Node:
        return syntax.This(self.span(meta), name)

    round_half_away = _rounding("half away")
    round_half_even = _rounding("half even")
    round_down = _rounding("down")
    round_up = _rounding("up")
    round_toward_zero = _rounding("toward zero")

    def rounded_expression(self, meta: Meta, operand: Node, rounding: syntax.Rounding) -> Node:
        return syntax.Rounded(self.span(meta), operand, rounding)

    def call(self, meta: Meta, name: Name, arguments: tuple[Node, ...], *rest: Phrase) -> Node:
        return syntax.Call(self.span(meta), name, arguments, by_keyword(rest))

    def call_all(self, meta: Meta, arguments: tuple[Node, ...], *rest: Phrase) -> Node:
        span = self.span(meta)
        return syntax.Call(span, Name(span, "all"), arguments, by_keyword(rest))

    def call_same(self, meta: Meta, arguments: tuple[Node, ...], *rest: Phrase) -> Node:
        span = self.span(meta)
        return syntax.Call(span, Name(span, "all have the same"), arguments, by_keyword(rest))

    def same_name(self, meta: Meta, name: Name) -> Node:
        span = self.span(meta)
        return syntax.Call(span, Name(span, "all have the same"), (name,), {})

    where = phrase("where")
    weighted_by = phrase("weighted by")
    by = phrase("by")
    over = phrase("over")
    over_each = phrase("over each")
    across = phrase("across")
    with_same = phrase("with the same")
    ahead_lowest = phrase("ahead by lowest")
    ahead_highest = phrase("ahead by highest")
    so_far = phrase("so far")
    in_last = phrase("in the last")


def _number(digits: str, span: Span) -> Fraction:
    if "," in digits:
        raise error(
            f"`{digits}` could be one number or two",
            span,
            f"write `{digits.replace(',', '')}` for one, or put a space after the comma for two",
        )
    if len(digits) > MAX_DIGITS:
        raise error(f"this number has more than {MAX_DIGITS} digits", span)
    return Fraction(digits)
