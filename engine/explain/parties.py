"""Who owes an amount, or is owed it."""

from __future__ import annotations

from engine.exact.trace import Step
from engine.explain.evidence import summed_rules
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model import expressions as ex


def party_of(step: Step) -> tuple[str, bool] | None:
    """The party's name, and whether a positive amount is one that it pays."""
    rule, program = step.rule, step.evaluator.program
    if rule.party:
        name = step.term(rule.party).value
        return None if name is None else (str(name), rule.party_pays)
    for key, name in zip(rule.keys, step.key, strict=True):
        parts = summed_for(program, rule.formula, key)
        kind = program.schema.keys[key].type.key
        if parts and all(part.party and part.party.type.key == kind for part in parts):
            ways = {part.party_pays for part in parts}
            return (str(name), ways.pop()) if len(ways) == 1 else None
    return None


def summed_for(program: Program, formula: ex.Expr, key: str) -> list[Rule]:
    """The rules that a formula adds up for one of its keys; none if it does anything else."""
    match formula:
        case ex.Op(operator="+", operands=operands):
            parts = [summed_for(program, operand, key) for operand in operands]
            return [rule for part in parts for rule in part] if all(parts) else []
        case ex.Aggregate(function="sum") if names := summed_rules(formula.operand):
            rules = [program.rules[name] for name in names]
            own = [
                m
                for m in formula.matches
                if isinstance(m.outer, ex.Key) and m.outer.variable == key
            ]
            same = all(any(_same_route(m.inner, rule.party) for m in own) for rule in rules)
            return rules if same else []
    return []


def _same_route(inner: ex.Expr, party: ex.Expr | None) -> bool:
    """A sum by seller is not the buyer's, though both are parties of one kind."""
    if isinstance(inner, ex.Lookup) and isinstance(party, ex.Lookup):
        return inner.input == party.input
    if isinstance(inner, ex.Key) and isinstance(party, ex.Key):
        return inner.variable.partition("#")[0] == party.variable
    return party is None
