"""Builds a formula from an expression as it was written."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from engine.model.rounding import decimal_places, fixed_point
from grammar import syntax
from reports.notation import tree
from reports.notation.tree import Formula

_PHRASES = {
    "is present": (0, "is present"),
    "is absent": (0, "is absent"),
    "is between": (0, "is between", 1, "and", 2),
    "within": (0, "within", 1, "after", 2),
    "all requirements": ("all requirements",),
}


def from_syntax(
    node: syntax.Node,
    link: Callable[[str], str | None] = lambda _: None,
    label: Callable[[str], str] = lambda name: name,
) -> Formula:
    """`link` gives the address of a name, if it has one, and `label` the words to show for it."""
    return _Builder(link, label).build(node)


@dataclass
class _Builder:
    link: Callable[[str], str | None]
    label: Callable[[str], str]

    def build(self, node: syntax.Node) -> Formula:
        match node:
            case syntax.Name():
                return tree.Name(self.label(node.text), self.link(node.text))
            case syntax.This():
                return tree.Phrase(("this", self.build(node.name)), tight=True)
            case syntax.Amount():
                return tree.Literal(_amount(node))
            case syntax.Moment():
                return tree.Literal(node.text)
            case syntax.Clock():
                return tree.Literal(f"{node.minutes // 60:02}:{node.minutes % 60:02}")
            case syntax.String():
                return tree.Literal(f'"{node.text}"')
            case syntax.Operation():
                return self._operation(node)
            case syntax.Cases():
                cases = tuple((self.build(test), self.build(value)) for test, value in node.cases)
                return tree.Cases(cases, self.build(node.otherwise) if node.otherwise else None)
            case syntax.Of():
                words = f"of {node.step}" if node.step else "of"
                return tree.Phrase((self.build(node.subject), words, self.build(node.route)), True)
            case syntax.Rounded(rounding=rounding):
                mode = "" if rounding.mode == "half away" else f"{rounding.mode} "
                step = self.build(rounding.step)
                return tree.Phrase((self.build(node.operand), f"rounded {mode}to", step))
            case syntax.Call():
                return self._call(node)
        return tree.Literal(node.span.text)

    def _operation(self, node: syntax.Operation) -> Formula:
        operator, operands = node.operator, tuple(map(self.build, node.operands))
        if operator in _PHRASES:
            parts = (operands[p] if isinstance(p, int) else str(p) for p in _PHRASES[operator])
            return tree.Phrase(tuple(parts), tight=not operands)
        if operator in ("is one of", "is not one of"):
            return tree.Phrase((operands[0], operator, tree.Call("", operands[1:])))
        if operator == "on":
            return tree.Phrase((operands[0], "on", operands[1]), tight=True)
        if operator in ("negative", "not"):
            return tree.Prefix("not" if operator == "not" else "-", operands[0])
        return tree.Infix(operator, operands)

    def _call(self, call: syntax.Call) -> Formula:
        name, arguments = call.function.text, [self.build(each) for each in call.arguments]
        if call.modifiers:
            parts: list[Formula | str] = [tree.Phrase((arguments.pop(),))] if arguments else []
            for phrase in call.modifiers.values():
                parts.append(
                    phrase.keyword + " in" * (phrase.keyword == "so far") * len(phrase.values)
                )
                for index, value in enumerate(phrase.values):
                    parts += [","] * (index > 0 and phrase.keyword != "in the last")
                    parts += [""] * (index > 0 and phrase.keyword == "in the last")
                    parts.append(tree.Phrase((self.build(value),)))
            arguments.append(tree.Phrase(tuple(parts)))
        return tree.Call(name, tuple(arguments), self.link(name))


def _amount(node: syntax.Amount) -> str:
    unit, places = node.unit or "", decimal_places(node.number)
    size = str(abs(node.number)) if places is None else fixed_point(abs(node.number), places)
    sign = "-" * (node.number < 0)
    if unit.startswith("$") and places is not None:
        return f"{sign}${fixed_point(abs(node.number), max(places, 2 * bool(places)))}{unit[1:]}"
    return f"{sign}{size}%" if unit == "%" else f"{sign}{size} {unit}".strip()
