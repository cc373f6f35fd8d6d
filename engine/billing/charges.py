"""Which rules are a party's charges, and how often each exemption applied to them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from engine.data.dataset import Dataset
from engine.exact.trace import Step
from engine.explain.evidence import summed_rules
from engine.explain.question import route_to
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.graph.scope import AmbiguousError
from engine.model import expressions as ex
from engine.model.types import YES_NO
from engine.model.units import DOLLARS


def is_money(rule: Rule) -> bool:
    return rule.kind == "rule" and rule.type.measures(DOLLARS) and rule.rows is not None


def charge_code(rule: Rule) -> str | None:
    return rule.entry.syntax.words("charge code")


def reaches(program: Program, rule: Rule, keys: Iterable[str]) -> bool:
    try:
        return all(route_to(program, rule, key) for key in keys)
    except AmbiguousError:
        return False


def charges_of(program: Program, key: str) -> list[Rule]:
    """The rules that say who owes them. In a rulebook with none, money that nothing else uses."""
    money = [rule for rule in program.eras[-1].graph.of_kind("rule") if is_money(rule)]
    money += [rule for rule in program.rules.values() if is_money(rule) and rule not in money]
    reaching = [rule for rule in money if reaches(program, rule, [key])]
    if any(rule.party for rule in money):
        return [rule for rule in reaching if rule.party]
    below = {used.id for rule in reaching for used in program.reachable(rule.uses)}
    return [rule for rule in reaching if rule.id not in below]


def parts_of(program: Program, rule: Rule, among: Sequence[Rule]) -> list[Rule]:
    """The charges that one charge adds up for its own party, and so stands in for."""
    party = rule.party.variable if isinstance(rule.party, ex.Key) else None
    names: set[str] = set()
    for form in filter(None, (era.graph.rules.get(rule.id) for era in program.eras)):
        for node in form.nodes:
            if isinstance(node, ex.Aggregate) and node.function == "sum":
                outer = {m.outer.variable for m in node.matches if isinstance(m.outer, ex.Key)}
                names.update(summed_rules(node.operand) if party in outer or not rule.party else ())
    return [each for each in among if each.id in names and each is not rule]


def outermost(program: Program, rules: Sequence[Rule]) -> list[Rule]:
    parts = {part for rule in rules for part in parts_of(program, rule, rules)}
    return [rule for rule in rules if rule not in parts]


def innermost(program: Program, rule: Rule, among: Sequence[Rule]) -> list[Rule]:
    parts = parts_of(program, rule, among)
    return [each for part in parts for each in innermost(program, part, among)] or [rule]


def exemptions_on(program: Program, rule: Rule) -> list[Rule]:
    """A rule's exemptions, and those of the rules with the same keys on which it rests."""
    found: dict[str, Rule] = {}
    waiting = [rule.id]
    while waiting:
        name = waiting.pop(0)
        if name not in found and name in program.rules and program.rules[name].keys == rule.keys:
            found[name] = program.rules[name]
            forms = filter(None, (era.graph.rules.get(name) for era in program.eras))
            waiting += [used for form in forms for used in form.uses]
    return [each for each in found.values() if each.kind == "exemption"]


def count_exemptions(total: Step, rule: Rule, dataset: Dataset) -> dict[Rule, int]:
    """For each exemption, the number of the total's rows at which it holds."""
    from engine.explain.tabulated import membership, tabulate

    program = total.evaluator.program
    belongs = membership(total.term(total.rule.formula))
    if not (exemptions := exemptions_on(program, rule)) or not belongs:
        return {}
    keys = tuple(ex.Key(program.schema.keys[key].type, key) for key in rule.keys)
    holds = [program.on_its_day(rule, ex.Ref(YES_NO, each.id, keys)) for each in exemptions]
    rows = ex.RuleRows(rule.keys, rule.id)
    table = tabulate(program, dataset, total.era, rows, rule.keys, holds, belongs)
    counts = ", ".join(f"count(*) FILTER (value{index}::BOOLEAN)" for index in range(len(holds)))
    return dict(zip(exemptions, table.query(counts)[0], strict=True))
