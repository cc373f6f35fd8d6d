"""One edit, its verdict, and whether anything shows that verdict to be wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from benchmarks.mutation.claims import false_claim
from benchmarks.mutation.edits import mistakes, rewrites, swapped
from benchmarks.mutation.samples import differ_on_a_sample, outcome
from engine.diff.excerpts import compile_excerpt
from engine.diff.uses import Uses
from engine.diff.verdicts import Differ
from engine.diff.written import nodes_in
from engine.graph.compiler import compile_text
from engine.proof.world import World
from grammar.problems import TariffError
from tariff.api.rulebooks import load

_KINDS = ("rule", "exemption", "exception", "requirement", "check", "gap")


@dataclass
class Trial:
    """`sampled` is whether random data told the two forms apart."""

    rulebook: str
    name: str
    edit: str
    written: str
    keeps_meaning: bool
    verdict: str
    sampled: bool
    wrong: bool


def trials(
    rulebook: str, seed: int, each: int, share: float = 1, samples: int = 20
) -> Iterator[Trial]:
    """Up to `each` mistakes and one rewrite for a `share` of the rulebook's own definitions."""
    versions = load(rulebook).versions
    book = load(rulebook, version=versions[-1])
    graph = book._program.eras[-1].graph
    own, uses = {source.name for source in book._book.sources}, Uses(graph, graph, {})

    for entry in graph.text.of_kind(*_KINDS):
        random = Random(f"{seed} {rulebook} {entry.id}")
        if entry.span.source.name not in own or random.random() >= share:
            continue
        old = compile_excerpt(book._book, graph.text, {}, uses, [entry.id])
        for edits, count in ((mistakes, each), (rewrites, 1)):
            tried = _edited(book._book, old, entry.id, edits, random)
            for _, (edit, node, new) in zip(range(count), tried, strict=False):
                verdict, sampled, wrong = _judged(old, new, entry.id, random, samples)
                kept = edits is rewrites
                wrong |= kept and verdict == "changed"
                yield Trial(
                    rulebook, entry.name, edit, node.span.text, kept, verdict, sampled, wrong
                )


def _edited(book, old, id, edits, random):
    """Each edit that still compiles, in a random order."""
    entry = old.text.entries[id]
    nodes = nodes_in((entry.syntax.body, entry.syntax.condition, entry.syntax.unless))
    options = [(node, *edit) for node in nodes for edit in edits(node)]
    random.shuffle(options)
    for node, edit, replacement in options:
        changed = replace(entry, syntax=swapped(entry.syntax, node, replacement))
        try:
            yield (
                edit,
                node,
                compile_text(book, replace(old.text, entries=old.text.entries | {id: changed}), {}),
            )
        except TariffError:
            continue


def _judged(old, new, id, random, samples) -> tuple[str, bool, bool]:
    """A witness is tried again on each text alone; an equivalence or a claim, on random data."""
    change = next(c for c in Differ(old, new).changes() if c.entry.id == id)
    worlds = World(old), World(new)
    sampled = differ_on_a_sample(*worlds, id, random, samples)
    wrong = change.verdict == "equivalent" and sampled
    for evidence in change.evidence:
        wrong |= bool(false_claim(evidence, random, samples))
        if evidence.question.aspect != "rows" and not evidence.question.absence_matters:
            store, keys = evidence.witness.store, evidence.witness.keys
            wrong |= len({outcome(world, id, store, keys) for world in worlds}) == 1
    return change.verdict, sampled, wrong
