"""Times parsing and compiling `caiso`, and a rulebook of ten renamed copies of it."""

from __future__ import annotations

import gc
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path

from engine.graph.program import compile_program
from engine.versions.files import read_sources
from engine.versions.rulebook import assemble
from grammar import syntax
from grammar.parser import parse
from grammar.problems import Source
from tariff.api.rulebooks import library

_SHARED = ("rulebook", "version", "section", "example", "unit")


def copies(sources: list[Source], count: int) -> list[Source]:
    """Each copy has its own rules, tables and keys, under the same header and versions."""
    trees = {source: parse(source) for source in sources}
    declared = [each for tree in trees.values() for each in tree if each.kind not in _SHARED]
    header = next(each for tree in trees.values() for each in tree if each.kind == "rulebook")
    own = {name.text for each in declared for name in (each.name, *each.keys)}
    own -= {part.name.text for part in header.parts} | {"hour", "day", "month", "year"}
    own = {name for name in own if name.isidentifier()} - {"start", "end", "length", "time"}
    made = list(sources)
    for number in range(1, count):
        for source, tree in trees.items():
            edits = {n.span: f"{n.text}_{number}" for n in _names(tree) if n.text in own}
            edits |= {e.span: "" for e in tree if e.kind in ("rulebook", "unit")}
            edits |= {e.span: f"version {e.name.text}" for e in tree if e.kind == "version"}
            text = source.text
            for span in sorted(edits, key=lambda span: -span.start):
                text = text[: span.start] + edits[span] + text[span.end :]
            text = re.sub(rf'"({"|".join(own)})"', rf'"\1_{number}"', text)
            made.append(Source(f"{number}/{source.name}", text))
    return made


def _names(node: object) -> list[syntax.Name | syntax.TypeName]:
    if isinstance(node, syntax.Declaration) and node.kind in ("rulebook", "version", "section"):
        return []
    if isinstance(node, list | tuple | dict):
        items = node.values() if isinstance(node, dict) else node
        return [name for item in items for name in _names(item)]
    if not isinstance(node, syntax.Node) or not is_dataclass(node):
        return []
    named = isinstance(node, syntax.Name | syntax.TypeName) and node.span.text == node.text
    return [node] if named else _names([getattr(node, field.name) for field in fields(node)])


def compile_seconds(count: int) -> float:
    sources = copies(read_sources(library()["caiso"]), count)
    gc.collect()
    started = time.process_time()
    compile_program(assemble(sources))
    return time.process_time() - started


def report(folder: Path, repeats: int) -> Iterator[str]:
    gc.set_threshold(200_000)  # As the command line does.
    # Ten small ones take turns with a large one, so that both meet the same drift.
    turns = [
        (statistics.mean(compile_seconds(1) for _ in range(10)), compile_seconds(10))
        for _ in range(repeats)
    ]
    one, ten = map(statistics.median, zip(*turns, strict=True))
    yield f"`caiso`: {one:.2f} s. Ten times the size: {ten:.2f} s, {ten / one:.1f} times as long."
