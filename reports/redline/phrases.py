"""Compiled expressions and conditions as formulas to read."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from engine.diff.changes import Gap, Test
from engine.diff.overlay import OLD
from engine.graph.rules import CLAUSE_KINDS
from engine.model import expressions as ex
from engine.model.writing import with_unit
from engine.proof.world import World
from reports.notation import Formula, tree
from reports.redline.blocks import Part, spelled

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}
_MIRRORS = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
_WITHIN = "{0} within {1} after {2}"
_LIMITS = {">": "more than", ">=": "at least", "<": "less than", "<=": "at most"}


@dataclass(frozen=True)
class _Bound:
    """`subject` against `limit`; for a deadline, the limit runs from `since`."""

    subject: Formula
    sign: str
    limit: Formula
    since: Formula | None = None


@dataclass
class Speller:
    """`special` may spell a node in its own way."""

    world: World
    special: Callable[[ex.Expr], Formula | None] = lambda _: None

    def gap(self, gap: Gap) -> list[Part]:
        where: list[Part] = [" where ", self(gap.when)] if gap.when else []
        where += [" and no earlier case applies"] * gap.later
        where += [" in the last case"] * gap.otherwise
        where += [f", before {' and '.join(gap.before)}"] * bool(gap.before)
        return [self(gap.amount), *where]

    def only_when(self, lines: list[list[Test]]) -> list[Part]:
        parts: list[Part] = []
        for line in lines:
            parts += ["; or when "] * bool(parts)
            for at, phrase in enumerate(self._line(line)):
                parts += [" and "] * bool(at) + phrase
        return parts

    def __call__(self, expr: ex.Expr) -> Formula:
        if own := self.special(expr):
            return own
        match expr:
            case ex.Const():
                return tree.Literal(with_unit(expr.value, expr.type, self.world.schema.calendar))
            case ex.Key():
                return tree.Name(expr.variable.partition("#")[0])
            case ex.Lookup():
                return self._placed(tree.Name(expr.input.name), expr.keys)
            case ex.Ref():
                return self._reference(expr)
            case ex.HasRow():
                return tree.Phrase((tree.Name(expr.table), "is present"))
            case ex.Present():
                return tree.Phrase((self(expr.operand), "is present"))
            case ex.Worded():
                return self._worded(expr)
            case ex.AsOf():
                return self(expr.operand)
            case ex.Round():
                return tree.Call("rounded", (self(expr.operand),))
            case ex.Logic():
                return tree.Infix(expr.operator, tuple(map(self, expr.operands)))
            case ex.Cases():
                cases = tuple((self(test), self(value)) for test, value in expr.cases)
                return tree.Cases(cases, self(expr.otherwise))
            case ex.Aggregate():
                parts: list[Formula | str] = [tree.Phrase((self(expr.operand),))]
                for words, part in (("weighted by", expr.weight), ("where", expr.where)):
                    parts += [words, tree.Phrase((self(part),))] if part else []
                parts += ["..."] * bool(expr.window)
                return tree.Call(expr.function, (tree.Phrase(tuple(parts)),))
            case ex.Op():
                return self._operation(expr)
        return tree.Literal("absent")

    def _operation(self, expr: ex.Op) -> Formula:
        if expr.type.period:
            return tree.Name(expr.type.period.name)
        operands = tuple(map(self, expr.operands))
        if expr.operator in ("negative", "not"):
            return tree.Prefix("not" if expr.operator == "not" else "-", operands[0])
        if expr.operator == "in":
            return tree.Phrase((operands[0], "is one of", tree.Call("", operands[1:])))
        if expr.operator[0].isalpha():
            return tree.Call(expr.operator, operands)
        return tree.Infix(expr.operator, operands)

    def _reference(self, used: ex.Ref) -> Formula:
        """A parameter that has two values is shown by its value."""
        rule = self.world.rules[used.name]
        name = rule.name.removesuffix(OLD)
        forms = [self.world.rules.get(name + mark) for mark in ("", OLD)]
        values = {
            each.meaning.value for each in forms if each and isinstance(each.meaning, ex.Const)
        }
        if rule.kind == "parameter" and len(values) > 1:
            return self(rule.meaning)
        return self._placed(tree.Name(name), used.keys)

    def _placed(self, name: Formula, keys: tuple[ex.Expr, ...]) -> Formula:
        """Only a route that had to be written is shown."""
        for key in keys:
            linked = isinstance(key, ex.Lookup) and key.input.name != key.type.key
            if linked or isinstance(key, ex.Worded | ex.Const):
                name = tree.Phrase((name, "of", self(key)), tight=True)
        return name

    def _worded(self, expr: ex.Worded) -> Formula:
        parts = tuple(map(self, expr.parts))
        if called := re.match(r"(\w+)\(", expr.template):
            return tree.Call(called[1], parts)
        if expr.template in ("{0} + {1}", "{0} - {1}"):
            return tree.Infix(expr.template[4], parts)
        pieces = filter(None, map(str.strip, re.split(r"(\{\d\})", expr.template)))
        phrase = tuple(parts[int(each[1])] if each[0] == "{" else each for each in pieces)
        return tree.Phrase(phrase, tight=expr.type.kind != "yes/no")

    def _line(self, tests: list[Test]) -> list[list[Part]]:
        """Two bounds on one thing are said together."""
        bounds: dict[object, list[_Bound]] = {}
        phrases = []
        for test in tests:
            if bound := self._bound(test):
                mirrored = _Bound(bound.limit, _MIRRORS[bound.sign], bound.subject)
                bound = mirrored if (bound.limit, None) in bounds and not bound.since else bound
                bounds.setdefault((bound.subject, bound.since), []).append(bound)
            else:
                phrases.append(self._plain(test))
        return phrases + [_together(each) for each in bounds.values()]

    def _bound(self, test: Test) -> _Bound | None:
        asked = test.condition
        if isinstance(asked, ex.Worded) and asked.template == _WITHIN:
            subject, limit, since = map(self, asked.parts)
            return _Bound(subject, "<=" if test.holds else ">", limit, since)
        if not isinstance(asked, ex.Op) or asked.operator not in _OPPOSITES:
            return None
        sign = asked.operator if test.holds else _OPPOSITES[asked.operator]
        left, right = map(self, asked.operands)
        if isinstance(left, tree.Literal):
            return _Bound(right, _MIRRORS[sign], left)
        return _Bound(left, sign, right)

    def _plain(self, test: Test) -> list[Part]:
        asked, formula = test.condition, self(test.condition)
        kind = self.world.rules[asked.name].kind if isinstance(asked, ex.Ref) else ""
        if kind in CLAUSE_KINDS:
            verbs = (
                ("is not met", "is met") if kind == "requirement" else ("does not apply", "applies")
            )
            return [f"{kind} `{spelled(formula)}` {verbs[test.holds]}"]
        if isinstance(formula, tree.Name):
            return [formula, " is yes" if test.holds else " is no"]
        if test.holds:
            return [formula]
        opposites = {"is present": "is absent", "is one of": "is not one of"}
        if isinstance(formula, tree.Phrase) and formula.parts[1:] and formula.parts[1] in opposites:
            subject, words, *rest = formula.parts
            return [tree.Phrase((subject, opposites[str(words)], *rest))]
        return [tree.Prefix("not", formula)]


def _together(bounds: list[_Bound]) -> list[Part]:
    first = bounds[0]
    if {b.sign for b in bounds} == {"<=", ">="} and len({b.limit for b in bounds}) == 1:
        bounds = [_Bound(first.subject, "=", first.limit, first.since)]
    if len(bounds) == 1 and not first.since:
        return [tree.Infix(bounds[0].sign, (first.subject, first.limit))]
    parts: list[Part] = [first.subject, " is "]
    for at, bound in enumerate(sorted(bounds, key=lambda bound: bound.sign[0] != ">")):
        words = _LIMITS.get(bound.sign) or ("exactly" if bound.sign == "=" else "not")
        parts += [" and " * bool(at) + f"{words} ", bound.limit]
    return [*parts, " after ", first.since] if first.since else parts
