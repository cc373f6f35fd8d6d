"""Edits to one node of a formula: mistakes, and rewrites that keep the meaning."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

from grammar.syntax import Amount, Call, Cases, Name, Node, Operation

Edit = tuple[str, Node]

_BOUNDS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_MIRRORS = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
_NEGATIONS = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_OPERATORS = {"and": "or", "or": "and", "is one of": "is not one of", "is present": "is absent"}
_OPERATORS |= _NEGATIONS | {"is not one of": "is one of", "is absent": "is present", "*": "/"}
_FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any", "sum": "max"}


def mistakes(node: Node) -> Iterator[Edit]:
    """Most change the meaning, but none is sure to."""
    match node:
        case Amount():
            yield "bound", replace(node, number=node.number + Fraction(1, 100))
            if node.number:
                yield "sign", replace(node, number=-node.number)
        case Operation(operator="negative" | "not", operands=(operand,)):
            yield "sign", operand
        case Operation(operator=sign, operands=operands):
            if sign in ("+", "-"):
                yield "sign", replace(node, operator="-" if sign == "+" else "+")
            if sign in _BOUNDS:
                yield "bound", replace(node, operator=_BOUNDS[sign])
            if sign in _OPERATORS:
                yield "operator", replace(node, operator=_OPERATORS[sign])
            if sign in ("+", "-", "*", "and", "or") or (len(operands) > 2 and "one of" in sign):
                fewer = replace(node, operands=operands[:-1])
                yield "dropped term", fewer if operands[2:] else operands[0]
        case Call(function=function, arguments=arguments, modifiers=modifiers):
            if function.text in _FUNCTIONS:
                yield "operator", replace(node, function=Name(node.span, _FUNCTIONS[function.text]))
            if function.text == "abs" or (function.text in ("min", "max") and arguments[1:]):
                yield "dropped term", arguments[0]
            if "where" in modifiers:
                kept = {word: phrase for word, phrase in modifiers.items() if word != "where"}
                yield "dropped term", replace(node, modifiers=kept)
        case Cases(cases=cases, otherwise=otherwise) if otherwise:
            yield "dropped term", replace(node, cases=cases[1:]) if cases[1:] else otherwise


def rewrites(node: Node) -> Iterator[Edit]:
    """Each keeps the value, and the order in which things that could fail are worked out."""

    def op(sign: str, *operands: Node) -> Node:
        return Operation(node.span, sign, operands)

    def call(name: str, *arguments: Node) -> Node:
        return Call(node.span, Name(node.span, name), arguments, {})

    two = Amount(node.span, Fraction(2), None)
    match node:
        case Operation(operator="+" | "-" as sign, operands=(a, b)):
            yield "signs moved", op("-" if sign == "+" else "+", a, op("negative", b))
        case Operation(operator="*", operands=(a, Operation(operator="+" | "-") as b)):
            yield "multiplied out", op(b.operator, *(op("*", a, each) for each in b.operands))
        case Operation(operator="*" | "/" as sign, operands=(a, b)):
            yield "scaled", op("/", op(sign, op("*", a, two), b), two)
        case Operation(operator=sign, operands=(a, b)) if sign in _NEGATIONS:
            yield "negated twice", op("not", op(_NEGATIONS[sign], a, b))
            if isinstance(b, Amount):
                yield "mirrored", op(_MIRRORS[sign], b, a)
        case Operation(operator="and" | "or" as sign, operands=operands):
            yield "De Morgan", op("not", op(_OPERATORS[sign], *(op("not", o) for o in operands)))
        case Operation(operator="is one of", operands=(subject, *options)) if options[1:]:
            yield "spelled out", op("or", *(op("=", subject, each) for each in options))
        case Cases(cases=((test, value),), otherwise=otherwise) if otherwise:
            yield "cases swapped", Cases(node.span, ((op("not", test), otherwise),), value)
        case Call(function=Name(text="min" | "max" as name), arguments=(a, b)):
            first = op("<=" if name == "min" else ">=", a, b)
            yield "spelled out", Cases(node.span, ((first, a),), b)
            halves = op("+", a, b), call("abs", op("-", a, b))
            yield "by absolute value", op("/", op("-" if name == "min" else "+", *halves), two)
        case Call(function=Name(text="abs"), arguments=(a,)):
            yield "spelled out", call("max", a, op("negative", a))
        case Call(function=Name(text="sum"), arguments=(a,)):
            yield "linearity", op("/", replace(node, arguments=(op("*", a, two),)), two)
        case Call(function=Name(text="any" | "all" as name), arguments=(a,)):
            dual = Name(node.span, _FUNCTIONS[name])
            yield "De Morgan", op("not", replace(node, function=dual, arguments=(op("not", a),)))


def swapped(tree, old: Node, new: Node):
    """A copy of a tree with one node replaced."""
    if tree is old:
        return new
    if isinstance(tree, tuple):
        return tuple(swapped(each, old, new) for each in tree)
    if isinstance(tree, dict):
        return {key: swapped(each, old, new) for key, each in tree.items()}
    if isinstance(tree, Node) and is_dataclass(tree):
        parts = (field.name for field in fields(tree) if field.name != "span")
        return replace(tree, **{name: swapped(getattr(tree, name), old, new) for name in parts})
    return tree
