"""Parses a loose formula. What could be read in two ways is refused, with the place."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

import lark
from lark.exceptions import UnexpectedInput
from lark.lexer import Lexer

from grammar import syntax
from grammar.loose.layout import MAX_DEPTH, arranged
from grammar.loose.tokens import MAX_EXPONENT, Token, scan
from grammar.loose.tree import Chain, Power, Total, Variable, parts_of, walk
from grammar.problems import Source, Span, error
from grammar.syntax import Node

MAX_LENGTH = 10_000
MAX_TURNS = 100

_COUNTS = {"abs": (1, 1), "if": (3, 3), "round": (2, 2), "sum": (1, 255)}


def parse_formula(source: Source) -> Node:
    whole = Span(source, 0, len(source.text))
    if len(source.text) > MAX_LENGTH:
        raise error(f"a formula may have at most {MAX_LENGTH:,} characters", place=source.name)
    if not (tokens := arranged(scan(source))):
        raise error("there is no formula here", place=source.name)
    parser, token = _parser().parse_interactive(""), tokens[0]
    try:
        for token in tokens:
            parser.feed_token(lark.Token(token.kind, token))
    except UnexpectedInput:
        help = "put brackets round a power that is raised again" if token.kind == "POWER" else None
        raise error(f"`{token.span.text}` is out of place", token.span, help) from None
    try:
        node: Node = parser.feed_token(lark.Token("$END", ""))
    except UnexpectedInput:
        raise error("the formula stops short after this", token.span) from None
    _refuse_huge(node, whole)
    return node


def _refuse_huge(node: Node, whole: Span) -> None:
    chains = (each.parts for each in walk(node) if isinstance(each, Chain))
    if sum(one[0] != other[0] for parts in chains for one, other in pairwise(parts)) > MAX_TURNS:
        help = "compare it in parts"
        raise error(
            f"this formula changes sign more than {MAX_TURNS} times", replace(whole, end=1), help
        )
    level = [(node, 1)]
    for _ in range(MAX_DEPTH * 2):
        for each, degree in level:
            if isinstance(each, Power) and degree * abs(each.exponent) > MAX_EXPONENT:
                raise error(f"these exponents multiply to more than {MAX_EXPONENT}", each.span)
        level = [
            (part, degree * (max(abs(each.exponent), 1) if isinstance(each, Power) else 1))
            for each, degree in level
            for part in parts_of(each)
        ]
    if level:
        raise error(f"this formula is nested more than {MAX_DEPTH} deep", replace(whole, end=1))


def _span(*parts: Node | Token) -> Span:
    return replace(parts[0].span, end=parts[-1].span.end)


def _opened(method: Any) -> Any:
    """Hands a method our own tokens, which travel as the values of Lark's."""

    def build(self: _Builder, children: list[Any]) -> Any:
        return method(self, *(c.value if isinstance(c, lark.Token) else c for c in children))

    return build


class _Builder(lark.Transformer[lark.Token, Any]):
    @_opened
    def number(self, token: Token) -> Node:
        return syntax.Amount(token.span, *token.value)

    @_opened
    def name(self, token: Token) -> Node:
        return Variable(token.span, *token.value)

    @_opened
    def bracketed(self, opening: Token, inner: Node, closing: Token) -> Node:
        return syntax.Operation(_span(opening, closing), "()", (inner,))

    @_opened
    def bars(self, opening: Token, inner: Node, closing: Token) -> Node:
        return syntax.Operation(_span(opening, closing), "abs", (inner,))

    @_opened
    def fraction(self, *parts: Any) -> Node:
        quotient = Chain(_span(*parts), (("*", parts[2]), ("/", parts[5])))
        return syntax.Operation(quotient.span, "()", (quotient,))

    @_opened
    def raised(self, base: Node, power: Token) -> Node:
        return Power(_span(base, power), base, power.value)

    @_opened
    def signed(self, sign: Token, operand: Node) -> Node:
        return Chain(_span(sign, operand), ((sign.value, operand),))

    @_opened
    def added(self, first: Node, *rest: Any) -> Node:
        pairs = zip((sign.value for sign in rest[::2]), rest[1::2], strict=True)
        return Chain(_span(first, rest[-1]), (("+", first), *pairs))

    @_opened
    def multiplied(self, left: Node, sign: Token, right: Node) -> Node:
        return _product(left, sign, right)

    @_opened
    def total(self, sign: Token, body: Node) -> Node:
        return Total(_span(sign, body), sign.value[0], sign.value[1], body)

    @_opened
    def times_total(self, left: Node, times: Token, sign: Token, body: Node) -> Node:
        if times.value == "/" and isinstance(body, Chain):
            help = "put brackets round the divisor"
            raise error("it is not clear where this divisor ends", _span(sign, body), help)
        return _product(left, times, Total(_span(sign, body), sign.value[0], sign.value[1], body))

    @_opened
    def compared(self, *parts: Any) -> Node:
        signs = (sign.value for sign in parts[1::2])
        pairs = zip(signs, pairwise(parts[::2]), strict=True)
        tests = [syntax.Operation(_span(*sides), sign, sides) for sign, sides in pairs]
        if len(tests) > 1 and tests[0].operator == "=" and isinstance(parts[0], Variable):
            raise error("this defines a name and compares it too", _span(*parts), "add brackets")
        return tests[0] if len(tests) == 1 else syntax.Operation(_span(*parts), "and", (*tests,))

    @_opened
    def logic(self, *parts: Any) -> Node:
        if len({word.value for word in parts[1::2]}) > 1:
            help = "show which comes first: `(a and b) or c`, or `a and (b or c)`"
            raise error("`and` and `or` are mixed without brackets", _span(*parts), help)
        return syntax.Operation(_span(*parts), parts[1].value, parts[::2])

    @_opened
    def not_(self, word: Token, operand: Node) -> Node:
        return syntax.Operation(_span(word, operand), "not", (operand,))

    @_opened
    def rest(self, *parts: Any) -> list[Node]:
        return [part for part in parts if isinstance(part, Node)]

    @_opened
    def when(self, word: Token, test: Node, then: Token, value: Node, rest: list[Node]) -> Node:
        parts = [test, value, *rest]
        cases = tuple(zip(parts[::2], parts[1::2], strict=False))
        return syntax.Cases(_span(word, parts[-1]), cases, parts[-1] if len(parts) % 2 else None)

    @_opened
    def value_first(self, value: Node, word: Token, test: Node, _: Token, other: Node) -> Node:
        return syntax.Cases(_span(value, other), ((test, value),), other)

    @_opened
    def line(self, value: Node, word: Token, test: Node | None = None) -> tuple[Node | None, Node]:
        return test, value

    @_opened
    def cases(self, *parts: Any) -> Node:
        lines = list(parts[1:-1:2])
        otherwise = lines.pop()[1] if lines[-1][0] is None else None
        if not lines or any(test is None for test, _ in lines):
            raise error("`otherwise` must be the last of several cases", _span(parts[0], parts[-1]))
        return syntax.Cases(_span(parts[0], parts[-1]), tuple(lines), otherwise)

    @_opened
    def call(self, name: Token, *parts: Any) -> Node:
        values, span = parts[1::2], _span(name, parts[-1])
        fewest, most = _COUNTS.get(name.value, (2, 255))
        if not fewest <= len(values) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            raise error(f"`{name.value}` takes {wanted} values, not {len(values)}", span)
        added = Chain(span, tuple(("+", value) for value in values))
        match name.value:
            case "if":
                return syntax.Cases(span, ((values[0], values[1]),), values[2])
            case "sum":
                inner = added if values[1:] else Total(span, "", "", values[0])
            case "average":
                count = syntax.Amount(span, Fraction(len(values)), None)
                inner = Chain(span, (("*", added), ("/", count)))
            case _:
                return syntax.Operation(span, name.value, values)
        return syntax.Operation(span, "()", (inner,))


def _product(left: Node, sign: Token, right: Node) -> Node:
    factors = left.parts if isinstance(left, Chain) and not left.additive else (("*", left),)
    if sign.kind == "BESIDE" and factors[-1][0] == "/":
        help = "put brackets round the divisor, or `*` after it"
        raise error("it is not clear where this divisor ends", _span(factors[-1][1], right), help)
    return Chain(_span(left, right), (*factors, (sign.value, right)))


class _NoLexer(Lexer):
    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: Any) -> Any:
        return iter(())


@cache
def _parser() -> lark.Lark:
    grammar = files("grammar.loose").joinpath("formula.lark").read_text("utf-8")
    return lark.Lark(grammar, parser="lalr", lexer=_NoLexer, transformer=_Builder())
