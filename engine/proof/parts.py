"""Proves two expressions the same part by part, where they are built alike but for a few places.

A rewording deep inside a share or a nest of sums then needs a proof of that place alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from engine.model import expressions as ex
from engine.model.types import Type
from engine.model.walk import descendants, free_variables
from engine.proof.questions import Differs
from engine.proof.world import World

_STRUCTURE = (ex.Expr, ex.Rows, ex.Match, ex.Window)
_MOST_PROOFS = 12


class ByParts:
    """Each part is proved at any keys, so it does not matter which rows or cases lead to it."""

    def __init__(self, world: World, whole: Differs, impossible: Callable[[Differs], bool]) -> None:
        self.world, self.whole, self.impossible = world, whole, impossible
        self._known: dict[tuple[object, object], bool] = {}
        self._proofs = 0

    def succeeds(self) -> bool:
        return self._built_alike(*self.whole.exprs)

    def _same(self, old: Any, new: Any) -> bool:
        if isinstance(old, tuple) and isinstance(new, tuple):
            return len(old) == len(new) and all(map(self._same, old, new))
        if not isinstance(old, _STRUCTURE) or not isinstance(new, _STRUCTURE):
            return bool(old == new)
        pair = self.world.fingerprint(old), self.world.fingerprint(new)
        if pair not in self._known:
            alike = pair[0] == pair[1] or self._built_alike(old, new)
            self._known[pair] = alike or self._proved(old, new)
        return self._known[pair]

    def _built_alike(self, old: Any, new: Any) -> bool:
        if type(old) is not type(new):
            return False
        if isinstance(old, ex.Worded):
            return self._same(old.meaning, new.meaning)
        if isinstance(old, ex.Ref) and old.name != new.name:
            ours, theirs = self.world.rules[old.name], self.world.rules[new.name]
            fixed = not {old.name, new.name} & self.world.settings.keys()
            alike = fixed and ours.keys == theirs.keys and self._same(old.keys, new.keys)
            return alike and self._same(ours.meaning, theirs.meaning)
        names = (field.name for field in fields(old) if field.name != "type")
        return all(self._same(getattr(old, name), getattr(new, name)) for name in names)

    def _proved(self, old: Any, new: Any) -> bool:
        if not isinstance(old, ex.Expr) or old.type.kind != new.type.kind:
            return False
        self._proofs += 1
        if self._proofs > _MOST_PROOFS:
            return False
        free = free_variables(old) | free_variables(new)
        keys: dict[str, Type] = {}
        for node in descendants(old, new):
            named = isinstance(node, ex.Key) and node.variable in free
            if named and keys.setdefault(node.variable, node.type) != node.type:
                return False
        part = replace(self.whole, keys=keys, exprs=(old, new), absence_matters=True)
        return self.impossible(replace(part, context=self.whole.exprs))
