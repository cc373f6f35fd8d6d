"""Wraps a rule's formula in its exemptions and exceptions."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations

from engine.graph.operators import negation
from engine.graph.rules import Rule
from engine.model.expressions import Cases, Const, Expr, Fail, Key, Logic, Op, Ref
from engine.model.faults import Fault, FaultKind
from engine.model.schema import Schema
from engine.model.types import YES_NO, Type
from grammar.problems import did_you_mean, error


def holds(schema: Schema, clause: Rule) -> Ref:
    return Ref(YES_NO, clause.id, tuple(Key(schema.keys[key].type, key) for key in clause.keys))


def with_exceptions(schema: Schema, formula: Expr, kind: Type, clauses: list[Rule]) -> Expr:
    """Exceptions that apply together must agree, unless one overrides the other."""
    exceptions = {clause.name: clause for clause in clauses if clause.kind == "exception"}
    if not exceptions:
        return formula
    beaten = {name: _overridden(exceptions, [name]) for name in exceptions}
    prevailing: dict[str, tuple[Expr, Expr]] = {}
    for name, exception in exceptions.items():
        assert exception.outcome
        stronger = [negation(holds(schema, exceptions[e])) for e in exceptions if name in beaten[e]]
        prevails = Logic(YES_NO, "and", (*stronger, holds(schema, exception)))
        prevailing[name] = (prevails, exception.outcome)
    conflicts = []
    for one, other in combinations(sorted(exceptions), 2):
        if one not in beaten[other] and other not in beaten[one]:
            (first, ours), (second, theirs) = prevailing[one], prevailing[other]
            clash = Logic(YES_NO, "and", (first, second, Op(YES_NO, "!=", (ours, theirs))))
            conflicts.append((clash, Fail(kind, Fault(FaultKind.CONFLICT, f"{one} {other}"))))
    return Cases(kind, (*conflicts, *prevailing.values()), formula)


def with_exemptions(schema: Schema, value: Expr, kind: Type, clauses: list[Rule]) -> Expr:
    exemptions = [clause for clause in clauses if clause.kind == "exemption"]
    if not exemptions:
        return value
    if kind.kind not in ("number", "yes/no"):
        message = f"an exemption makes a rule zero, and this one is {kind}"
        raise error(message, exemptions[0].entry.span, "write an `exception` that gives the value")
    exempt = Logic(YES_NO, "or", tuple(holds(schema, each) for each in exemptions), clauses=True)
    nothing = Const(kind, Fraction(0) if kind.kind == "number" else False)
    return Cases(kind, ((exempt, nothing),), value)


def _overridden(exceptions: dict[str, Rule], path: list[str]) -> set[str]:
    found = set()
    for name in exceptions[path[-1]].entry.syntax.names("overrides"):
        if name.text not in exceptions:
            help = did_you_mean(name.text, exceptions)
            raise error(f"`{name.text}` is not an exception to the same rule", name.span, help)
        if name.text in path:
            circle = " -> ".join([*path, name.text])
            raise error(f"exceptions override each other in a circle: {circle}", name.span)
        found |= {name.text} | _overridden(exceptions, [*path, name.text])
    return found
