"""The old text beside itself with one setting or input as amended, and nothing else."""

from __future__ import annotations

from dataclasses import replace

from engine.diff.overlay import Overlay, fits, same_shape
from engine.diff.rewrite import Rewriter
from engine.diff.uses import Uses
from engine.graph.rules import Graph
from engine.versions.text import Entry


def made_alone(overlay: Overlay, before: Entry, now: Entry) -> Overlay | None:
    """None if the old rules cannot use the new form."""
    old = overlay.old
    uses = Uses(old, old, {})
    # Every rule on the way reads the old value, or the old side would be a mixture.
    reached = {before.id, *(id for id in old.rules if before.id in uses.of(id))}
    amend = _with_input if before.kind == "input" else _with_setting
    amended = before.kind == now.kind and amend(old, overlay.new, before, now)
    return replace(overlay, new=amended, renames={}, kept=reached) if amended else None


def _with_setting(old: Graph, new: Graph, before: Entry, now: Entry) -> Graph | None:
    ours, theirs = old.rules[before.id], new.rules[now.id]
    if not same_shape(ours, theirs):
        return None
    return Graph(old.text, old.schema, old.rules | {ours.id: replace(theirs, id=ours.id)})


def _with_input(old: Graph, new: Graph, before: Entry, now: Entry) -> Graph | None:
    table = old.schema.tables[str(before.table)]
    ours, theirs = table.inputs[before.name], new.schema.tables[str(now.table)].inputs[now.name]
    if before.id != now.id or not fits(ours.type, theirs.type):
        return None
    rewrite = Rewriter(lambda id: id, lambda read: theirs if read == ours else read)
    table = replace(table, inputs=table.inputs | {ours.name: theirs})
    schema = replace(old.schema, tables=old.schema.tables | {table.name: table})
    return Graph(old.text, schema, {id: rewrite.rule(rule, id) for id, rule in old.rules.items()})
