"""Compares two declarations as they are written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace

from engine.versions.text import Entry
from grammar import syntax
from grammar.syntax import Declaration

FILING = ("item", "because", "docket", "sheet", "status")


def substance(entry: Entry) -> Declaration:
    """All that a declaration says, without the filing's remarks about the change."""
    attributes = {k: v for k, v in entry.syntax.attributes.items() if k not in FILING}
    attributes.pop("cite", None)
    return replace(entry.syntax, attributes=attributes)


def restated(old: Entry, new: Entry) -> bool:
    return old.syntax is not new.syntax and (
        substance(old) != substance(new) or old.cite != new.cite
    )


def nodes_in(node: object) -> Iterator[syntax.Node]:
    if isinstance(node, syntax.Node):
        yield node
    if is_dataclass(node):
        parts = [getattr(node, field.name) for field in fields(node) if field.name != "span"]
    else:
        parts = [*node.values()] if isinstance(node, dict) else []
    for part in node if isinstance(node, tuple) else parts:
        yield from nodes_in(part)


def names_used(entry: Entry) -> set[str]:
    written = entry.syntax
    nodes = nodes_in((written.body, written.condition, written.unless))
    return {node.text for node in nodes if isinstance(node, syntax.Name)}
