"""Finds definitions that have only been given another name."""

from __future__ import annotations

from dataclasses import replace

from engine.diff.bodies import Bodies
from engine.diff.overlay import Overlay
from engine.diff.written import names_used
from engine.graph.rules import SETTING_KINDS, Graph
from engine.proof.prover import quickly_impossible
from engine.versions.text import Entry

_SECONDS = 2.0


def find_renames(overlay: Overlay) -> dict[str, str]:
    """From old ids to new. One rename may bring another to light, so it goes round again."""
    old, new = overlay.old, overlay.new
    renames: dict[str, str] = {}
    while True:
        gone = [e for id, e in old.text.entries.items() if id not in new.text.entries | renames]
        taken = {*old.text.entries, *renames.values()}
        fresh = [entry for id, entry in new.text.entries.items() if id not in taken]
        pairs = [(a, b) for a in gone for b in fresh if _could_be(old, a, new, b)]
        bodies = Bodies(replace(overlay, renames=renames)) if pairs else None
        same = [(a, b) for a, b in pairs if bodies and _means_the_same(bodies, a, b)]
        sure = {a.id: b.id for a, b in same if sum(a is x or b is y for x, y in same) == 1}
        if not sure:
            return renames
        renames = renames | sure


def _could_be(old_graph: Graph, old: Entry, new_graph: Graph, new: Entry) -> bool:
    """Two inputs of one type, or parameters of one value, need more to show that they are one."""
    if old.kind != new.kind or old.table != new.table or old.kind in ("table", "guarantee"):
        return False
    words = [entry.description or entry.syntax.words("called") for entry in (old, new)]
    described = bool(words[0]) and words[0] == words[1]
    if old.kind in ("input", "note"):
        return described
    if old.kind not in SETTING_KINDS or described:
        return True
    users = [
        {id for id, user in graph.text.entries.items() if entry.name in names_used(user)}
        for graph, entry in ((old_graph, old), (new_graph, new))
    ]
    return bool(old.syntax.body) and (bool(users[0] & users[1]) or len(users[0]) == len(users[1]))


def _means_the_same(bodies: Bodies, old: Entry, new: Entry) -> bool:
    found = bodies.compare(old, new)
    return not found.terms and all(
        quickly_impossible(bodies.world, question, _SECONDS) for question in found.questions
    )
