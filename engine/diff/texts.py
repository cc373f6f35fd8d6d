"""Compares two compiled rulebooks, each by the last text that it has in force."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from engine.diff.changes import Change
from engine.diff.filings import add_filings, frame_changes
from engine.diff.verdicts import Differ
from engine.graph.compiler import compile_text
from engine.graph.program import Program
from engine.proof.habits import habits_of
from engine.versions.text import Entry


def compare_programs(
    old: Program, new: Program, seconds: float, progress: Callable[[str], None]
) -> list[Change]:
    ours, theirs = old.eras[-1].graph, new.eras[-1].graph
    apart = old.book is not new.book
    frame = frame_changes(old.book, new.book) if apart else []
    habits = habits_of(new.book, theirs, new.settings)
    changes = Differ(ours, theirs, seconds, progress=progress, frame=frame, habits=habits).changes()
    add_filings(changes, [(old.book, ours.text), (new.book, theirs.text)])
    if apart and not (old.settings.version or new.settings.version):
        changes += _other_versions(old, new, changes, seconds)
    return changes


def _other_versions(
    old: Program, new: Program, shown: list[Change], seconds: float
) -> Iterator[Change]:
    """An edit to a superseded text or to a proposal must not pass for no change at all."""
    compared = {*old.eras[-1].graph.text.versions} ^ {*new.eras[-1].graph.text.versions}
    seen = {(c.old and c.old.syntax.span, c.new and c.new.syntax.span) for c in shown}
    for name in old.book.versions | new.book.versions:
        versions = [program.book.versions.get(name) for program in (old, new)]
        ours, theirs = (Entry(v.syntax, name) if v and v.syntax else None for v in versions)
        if not versions[0] or not versions[1]:
            if name not in compared and (ours or theirs):
                yield Change(ours, theirs, "added" if theirs else "removed")
        elif [c.syntax for c in versions[0].changes] != [c.syntax for c in versions[1].changes]:
            if name == old.eras[-1].graph.text.name == new.eras[-1].graph.text.name:
                continue
            graphs = (
                compile_text(each.book, each.book.text(each.book.lineage(name)), each.settings.set)
                for each in (old, new)
            )
            hidden = [
                change.entry.name
                for change in Differ(next(graphs), next(graphs), seconds, explain=False).changes()
                if change.stated
                and change.verdict != "equivalent"
                and (change.old and change.old.syntax.span, change.new and change.new.syntax.span)
                not in seen
            ]
            if hidden and (ours or theirs):
                yield Change(ours, theirs, "changed", terms=["text"], affected_by=hidden)
