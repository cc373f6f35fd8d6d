"""What each definition uses, in either of two texts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping

from engine.diff.written import names_used
from engine.graph.rules import Graph
from engine.model import expressions as ex
from engine.versions.text import Entry


class Uses:
    """By new ids. The old text counts too: a rule that stops using a changed value feels it."""

    def __init__(self, old: Graph, new: Graph, renames: Mapping[str, str]) -> None:
        self._old, self._new = _direct(old), _direct(new)
        self._entries = old.text.entries
        self._direct: dict[str, dict[str, None]] = defaultdict(dict)
        self._clauses: dict[str, dict[str, None]] = defaultdict(dict)
        for graph, direct, names in ((new, self._new, {}), (old, self._old, renames)):
            for id, used in direct.items():
                self._direct[names.get(id, id)] |= {names.get(each, each): None for each in used}
            for id, rule in graph.rules.items():
                self._clauses[names.get(id, id)] |= {names.get(c, c): None for c in rule.clauses}

    def of(self, id: str) -> list[str]:
        """Directly or not, the nearest first."""
        return _closure(self._direct, id)

    def clauses(self, id: str) -> list[str]:
        return _closure(self._clauses, id)

    def holder(self, id: str) -> str:
        """The rule that a clause belongs to; anything else is its own holder."""
        above = (each for each, own in self._clauses.items() if id in own)
        return id if (found := next(above, None)) is None else self.holder(found)

    def users(self, ids: Collection[str]) -> list[str]:
        """Those that use any of them directly, in either text."""
        return [user for user, used in self._direct.items() if not used.keys().isdisjoint(ids)]

    def old_users(self, id: str) -> list[Entry]:
        """The old forms of those that used it directly, and that the new text still has."""
        users = (user for user, used in self._old.items() if id in used)
        return [self._entries[user] for user in users if user in self._new]


def _closure(edges: Mapping[str, Mapping[str, None]], id: str) -> list[str]:
    found, seen = [id], {id}
    for each in found:
        fresh = [used for used in edges.get(each, ()) if used not in seen]
        seen.update(fresh)
        found += fresh
    return found[1:]


def _direct(graph: Graph) -> dict[str, list[str]]:
    functions = {entry.name for entry in graph.text.of_kind("function")}
    found = {}
    for id, entry in graph.text.entries.items():
        named = names_used(entry)
        used = sorted(
            named & (graph.text.entries.keys() if entry.kind == "function" else functions)
        )
        if rule := graph.rules.get(id):
            used += rule.uses + [f"key:{key}" for key in rule.keys]
            used += ["key:timezone"] * bool(graph.schema.period_among(rule.keys))
            for node in rule.nodes:
                if isinstance(node, ex.Lookup):
                    used += [f"{node.input.table}.{node.input.name}", f"table:{node.input.table}"]
                elif isinstance(node, ex.HasRow | ex.TableRows):
                    used.append(f"table:{node.table}")
        found[id] = used
    return found
