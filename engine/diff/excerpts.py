"""Compiles only what some definitions need, which is far quicker than a whole text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from engine.diff.uses import Uses
from engine.graph.compiler import compile_text
from engine.graph.rules import Graph
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry, Text
from grammar.problems import TariffError

_POINTERS = ("see", "plot")


def compile_excerpt(
    book: Rulebook, text: Text, settings: Mapping[str, str], uses: Uses, ids: Iterable[str]
) -> Graph:
    """A graph with at least the named definitions, and the rules that any clauses belong to."""
    needed = {used for id in ids for used in (uses.holder(id), *uses.of(uses.holder(id)))}
    entries = {
        id: _without_pointers(entry)
        for id, entry in text.entries.items()
        if id in needed or entry.kind in ("table", "input")
    }
    try:
        return compile_text(book, replace(text, entries=entries), settings)
    except TariffError:
        return compile_text(book, text, settings)


def _without_pointers(entry: Entry) -> Entry:
    """They lead to rules that are no part of the value."""
    kept = {k: v for k, v in entry.syntax.attributes.items() if k not in _POINTERS}
    same = len(kept) == len(entry.syntax.attributes)
    return entry if same else replace(entry, syntax=replace(entry.syntax, attributes=kept))
