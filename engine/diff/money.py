"""Follows a parameter's new value through to the money, to prove which way it moves."""

from __future__ import annotations

from dataclasses import replace

from engine.diff.overlay import OLD, Overlay
from engine.diff.uses import Uses
from engine.graph.rules import Rule
from engine.model.units import DOLLARS
from engine.proof.prover import quickly_impossible
from engine.proof.questions import Exceeds
from engine.proof.world import at_own_keys

_SECONDS = 1.0
_MOST_RULES = 2


def money_directions(alone: Overlay, id: str) -> dict[str, str]:
    """For the nearest amounts of money that it reaches indirectly, with all else as it was."""
    text = alone.old
    uses, users = Uses(text, text, {}), [id]
    for each in users:
        if each == id or not _is_money(text.rules[each]):
            users += [u for u in uses.users([each]) if u in text.rules and u not in users]
    amounts = [text.rules[each] for each in users[1:] if _is_money(text.rules[each])]
    found = {}
    for rule in [rule for rule in amounts if id not in rule.uses][:_MOST_RULES]:
        now = at_own_keys(text.schema, rule)
        exprs = replace(now, name=rule.id + OLD), now
        way = {each for each in uses.of(rule.id) if each in alone.kept} | {rule.id}
        subjects = frozenset(each + mark for each in way for mark in ("", OLD))
        keys = {key: text.schema.keys[key].type for key in rule.keys}
        proved = [
            direction
            for direction, pair in (("never higher", exprs), ("never lower", exprs[::-1]))
            if quickly_impossible(
                alone.world, Exceeds(keys=keys, exprs=pair, subjects=subjects), _SECONDS
            )
        ]
        if len(proved) == 1:
            found[rule.name] = proved[0]
    return found


def _is_money(rule: Rule) -> bool:
    return rule.kind == "rule" and rule.type.measures(DOLLARS)
