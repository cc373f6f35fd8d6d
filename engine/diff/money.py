"""Follows a parameter's new value through to the money, to prove which way it moves."""

from __future__ import annotations

from dataclasses import replace

from engine.diff.overlay import OLD, Overlay
from engine.diff.uses import Uses
from engine.graph.rules import Graph, Rule
from engine.model.units import DOLLARS
from engine.proof.prover import quickly_impossible
from engine.proof.questions import Exceeds
from engine.proof.world import at_own_keys

_SECONDS = 1.0
_MOST_RULES = 2


def money_directions(overlay: Overlay, uses: Uses, id: str) -> dict[str, str]:
    """For the nearest amounts of money that it reaches indirectly, with all else as amended."""
    new = overlay.new
    users = [id]
    for each in users:
        if each == id or not _is_money(new.rules[each]):
            users += [u for u in uses.users([each]) if u in new.rules and u not in users]
    amounts = [new.rules[each] for each in users[1:] if _is_money(new.rules[each])]
    amounts = [rule for rule in amounts if id not in rule.uses][:_MOST_RULES]
    if not amounts:
        return {}
    before = Graph(new.text, new.schema, new.rules | {id: overlay.old.rules[id]})
    # Every rule on the way reads the old value, or the two sides would be a mixture.
    reached = {rule for rule in new.rules if rule == id or id in uses.of(rule)}
    world = replace(overlay, old=before, renames={}, kept=reached).world
    found = {}
    for rule in amounts:
        now = at_own_keys(new.schema, rule)
        exprs = replace(now, name=rule.id + OLD), now
        way = {each for each in uses.of(rule.id) if each in reached} | {rule.id}
        subjects = frozenset(each + mark for each in way for mark in ("", OLD))
        keys = {key: new.schema.keys[key].type for key in rule.keys}
        proved = [
            direction
            for direction, pair in (("never higher", exprs), ("never lower", exprs[::-1]))
            if quickly_impossible(
                world, Exceeds(keys=keys, exprs=pair, subjects=subjects), _SECONDS
            )
        ]
        if len(proved) == 1:
            found[rule.name] = proved[0]
    return found


def _is_money(rule: Rule) -> bool:
    return rule.kind == "rule" and rule.type.measures(DOLLARS)
