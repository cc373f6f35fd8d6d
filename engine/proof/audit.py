"""Compiles every text of a rulebook, and tries each distinct obligation once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from engine.graph.compiler import compile_text
from engine.graph.program import compile_program
from engine.graph.rules import SETTING_KINDS, Graph
from engine.model import expressions as ex
from engine.model.walk import Fingerprints
from engine.proof.habits import habits_of
from engine.proof.obligations import Obligation, obligations
from engine.proof.prover import Answer, answer
from engine.proof.world import World
from engine.versions.rulebook import Rulebook
from engine.versions.settings import Settings
from grammar.problems import Problems, did_you_mean, error


@dataclass
class Tried:
    obligation: Obligation
    answer: Answer
    versions: list[str] = field(default_factory=list)

    @property
    def met(self) -> bool | None:
        return self.obligation.met(self.answer)


def refuse_unknown_settings(settings: Settings, *books: Rulebook) -> None:
    changes = (c for book in books for version in book.versions.values() for c in version.changes)
    known = {change.name for change in changes if change.kind in SETTING_KINDS}
    known |= {each.name.text for book in books for each in book.declared("assume")}
    for name in sorted(settings.set.keys() - known):
        help = did_you_mean(name, known)
        raise error(f"there is no parameter or reading `{name}` to set", help=help)


def every_text(book: Rulebook, settings: Settings) -> list[Graph]:
    """Each version by name, and each mixture of versions that is in force on some day."""
    refuse_unknown_settings(settings, book)
    if settings.version or settings.as_known:
        return [era.graph for era in compile_program(book, settings).eras]
    problems, graphs = Problems(), {}
    for name in book.versions:
        with problems.gathering():
            text = book.text(book.lineage(name))
            graphs[text.versions] = compile_text(book, text, settings.set)
    with problems.gathering():
        assumed = {each.name.text for each in book.declared("assume")}
        dated = Settings(set={k: v for k, v in settings.set.items() if k in assumed})
        for era in compile_program(book, dated).eras:
            if (text := era.graph.text).versions not in graphs:
                graphs[text.versions] = compile_text(book, text, settings.set)
    problems.raise_if_any()
    return list(graphs.values())


def audit(
    book: Rulebook,
    settings: Settings,
    graphs: list[Graph],
    seconds: float,
    progress: Callable[[str], None],
) -> list[Tried]:
    tried: dict[object, Tried] = {}
    fingerprint = Fingerprints()
    for graph in graphs:
        world = World(graph, habits=habits_of(book, graph, settings), fingerprint=fingerprint)
        for each in obligations(world):
            identity = (each.topic, each.rule.entry, each.others, _all_it_rests_on(world, each))
            if identity not in tried:
                progress(f"Checking {each.rule.name}")
                found = answer(world, each.question, seconds, polish=each.topic != "applies")
                tried[identity] = Tried(each, found)
            tried[identity].versions.append(graph.text.name)
    return list(tried.values())


def _all_it_rests_on(world: World, obligation: Obligation) -> frozenset[object]:
    found: set[object] = set()
    for node in world.reach(obligation.question.exprs):
        found.add(world.fingerprint(node))
        if isinstance(node, ex.Lookup):
            found.add((node.input, node.input.at_least, node.input.at_most))
        elif isinstance(node, ex.Ref):
            found.add(world.rules[node.name].entry)
    return frozenset(found)
