"""Lays several texts in one program, so that what they share is worked out once."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from engine.diff.rewrite import Rewriter
from engine.graph.program import Era, Program
from engine.graph.rules import Graph, Rule
from engine.model.walk import Fingerprints


@dataclass(frozen=True)
class Merged:
    program: Program
    names: dict[Program, dict[str, str]]

    def rule(self, variant: Program, id: str) -> Rule | None:
        """Two variants give the same object where the rule and all that it uses are the same."""
        return self.program.rules.get(self.names[variant].get(id, ""))


def side_by_side(variants: Sequence[Program]) -> Program:
    """For reading data only: it has every table, input and rule of every variant."""
    eras = tuple(era for variant in variants for era in variant.eras)
    return Program(variants[-1].book, variants[-1].settings, eras)


def merge(variants: Sequence[Program], rules: Collection[str]) -> Merged:
    schema, fingerprint = side_by_side(variants).schema, Fingerprints()
    start = max(variant.eras[0].first_day for variant in variants)
    days = sorted({max(era.first_day, start) for variant in variants for era in variant.eras})
    merged: list[dict[str, Rule]] = [{} for _ in days]
    known: dict[object, str] = {}
    names: dict[Program, dict[str, str]] = {}
    for number, variant in enumerate(dict.fromkeys(variants)):
        graphs = [era.graph for day in days if (era := variant.era_on(day))]
        shapes = {
            id: tuple(_shape(graph.rules.get(id), fingerprint) for graph in graphs)
            for id in _needed(variant, rules)
        }
        own = names[variant] = {}
        for id in shapes:
            whole = frozenset((used, shapes[used]) for used in _needed(variant, [id]))
            own[id] = known.setdefault((id, whole), f"{id}@{number}" if number else id)
        rewrite = Rewriter(lambda id, own=own: own.get(id, id))  # type: ignore[misc]
        for graph, found in zip(graphs, merged, strict=True):
            for id, name in own.items():
                if name not in found and id in graph.rules:
                    found[name] = rewrite.rule(graph.rules[id], name)
    last = variants[-1]
    eras = (
        Era(day, Graph((last.era_on(day) or last.eras[0]).graph.text, schema, found))
        for day, found in zip(days, merged, strict=True)
    )
    return Merged(Program(last.book, last.settings, tuple(eras)), names)


def _needed(program: Program, rules: Collection[str]) -> dict[str, None]:
    return {rule.id: None for rule in program.reachable(rules)}


def _shape(rule: Rule | None, fingerprint: Fingerprints) -> object:
    return rule and (fingerprint((rule.meaning, rule.rows, rule.party)), rule.in_force_at)
