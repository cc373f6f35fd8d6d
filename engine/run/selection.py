"""Chooses what a run works out, and which tables that takes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from engine.data.headers import Layout
from engine.graph.program import Program
from engine.graph.references import no_rows
from engine.graph.rules import FINDING_KINDS, Rule
from engine.model.expressions import EveryRow, HasRow, Lookup, RuleRows, TableRows
from grammar.problems import error, listing


@dataclass(frozen=True)
class Offer:
    """Results that more tables would give."""

    title: str
    rules: tuple[str, ...]
    tables: tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    rules: list[Rule]
    checks: list[Rule]
    offers: list[Offer]


def select(program: Program, layout: Layout, names: Sequence[str] = ()) -> Selection:
    """With no names, the rulebook's `results` whose tables are supplied."""
    supplied = layout.raw.keys()
    named = list(dict.fromkeys(map(program.rule, names)))
    checks = [r for r in program.rules.values() if r.kind in FINDING_KINDS]
    checks = [check for check in checks if _has_rows(program, layout, check)]
    if named:
        for rule in named:
            if not rule.rows and rule.keys:
                raise no_rows(rule, None)
        needed = tables_read(program, named)
        related = [check for check in checks if _row_tables(program, check) & supplied <= needed]
        asked = [rule for rule in named if rule.kind in FINDING_KINDS]
        rules = [rule for rule in named if rule not in asked]
        return Selection(rules, list(dict.fromkeys(asked + related * bool(rules))), [])
    if not (groups := program.book.declared("results")):
        rules = [rule for rule in program.rules.values() if rule.kind == "rule" and rule.rows]
        order = {id: at for era in program.eras for at, id in enumerate(era.graph.text.entries)}
        return Selection(sorted(rules, key=lambda rule: order[rule.id]), checks, [])
    rules, offers = [], []
    for group in groups:
        in_force = [name.text for name in group.targets if name.text in program.rules]
        if lacking := tuple(table.text for table in group.keys if table.text not in supplied):
            offers += [Offer(group.name.text, tuple(in_force), lacking)] * bool(in_force)
        else:
            rules += [program.rules[name] for name in in_force]
    if not rules and not checks and offers:
        nearest = min(offers, key=lambda offer: len(offer.tables))
        raise error(
            f"there is no table {listing(nearest.tables, 'or')}, so no result can be worked out",
            help=f"add a file named for each, as in `{nearest.tables[0]}.csv`",
        )
    return Selection(list(dict.fromkeys(rules)), checks, offers)


def tables_read(program: Program, rules: Iterable[Rule]) -> set[str]:
    found = set()
    for rule in program.reachable(rule.id for rule in rules):
        for node in rule.nodes:
            if isinstance(node, Lookup):
                found.add(node.input.table)
            elif isinstance(node, HasRow | TableRows):
                found.add(node.table)
            elif isinstance(node, EveryRow):
                found |= program.row_tables(node)
    return found


def tables_needed(program: Program, layout: Layout, rules: Collection[Rule]) -> set[str] | None:
    """None if all are: `for every` takes its names and its span from the whole of the data."""
    reached = program.reachable(rule.id for rule in rules)
    if any(isinstance(rule.rows, EveryRow) and rule.keys for rule in reached):
        return None
    schema = program.schema
    for node in (node for rule in reached for node in rule.nodes if isinstance(node, EveryRow)):
        if any(not schema.list_of(schema.keys[key].type) for key in node.keys):
            return None
    givens = {layout.givens[rule.id] for rule in reached if rule.id in layout.givens}
    return tables_read(program, rules) | givens


def _row_tables(program: Program, rule: Rule) -> set[str]:
    return program.row_tables(RuleRows(rule.keys, rule.id))


def _has_rows(program: Program, layout: Layout, check: Rule) -> bool:
    tables = _row_tables(program, check)
    whole = program.has_rows_in(RuleRows(check.keys, check.id), layout.raw.__contains__)
    return whole and (not tables or bool(tables & layout.raw.keys()))
