"""Our amounts for a charge code, added up to the keys at which it was billed."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from engine.billing.charges import charge_code, is_money, outermost, reaches
from engine.data.dataset import Dataset
from engine.data.store import KeyValues
from engine.explain.question import route_to
from engine.explain.tabulated import tabulate
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model.faults import FIRST_ABSENT_CODE
from engine.model.types import YES_NO, Value
from grammar.problems import error

# Rules by name, each with -1 if the statement has its sign the other way round.
Signed = Mapping[str, int]
# None where the amount cannot be worked out.
Amounts = dict[KeyValues, Fraction | None]


@dataclass(frozen=True, eq=False)
class Line:
    """One charge code at one set of keys."""

    code: str
    keys: tuple[str, ...]
    rules: Signed

    def key_of(self, cells: Mapping[str, Value]) -> KeyValues:
        return tuple(cells[key] for key in self.keys)


def code_table(program: Program, mapped: Mapping[str, str]) -> dict[str, dict[str, int]]:
    """A rule's name is a code for it, and so is its `charge code`; `mapped` overrules both."""
    table: dict[str, dict[str, int]] = {}
    for rule in filter(is_money, program.rules.values()):
        for code in filter(None, (rule.name, charge_code(rule))):
            table.setdefault(code, {})[rule.name] = 1
    for code, written in mapped.items():
        table = {k: rules for k, rules in table.items() if k in mapped or not same_code(k, code)}
        names = [name.strip() for name in written.split(",")]
        table[code] = {
            money_rule(program, n.removeprefix("-")).name: -1 if n.startswith("-") else 1
            for n in names
        }
    return table


def same_code(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()


def money_rule(program: Program, name: str) -> Rule:
    if not is_money(rule := program.rule(name)):
        raise error(f"`{name}` is not an amount of money with rows of its own")
    return rule


def line_for(program: Program, code: str, keys: tuple[str, ...], rules: Signed) -> Line | None:
    """Of the rules that share a code, those that these keys name most directly."""
    fitting = [rule for name in rules if reaches(program, rule := program.rules[name], keys)]
    names = {key for key in keys if not program.schema.keys[key].type.period}

    def directness(rule: Rule) -> int:
        return len(names.intersection(rule.keys) - {rule.party.type.key if rule.party else None})

    best = [rule for rule in fitting if directness(rule) == max(map(directness, fitting))]
    chosen = {rule.name: rules[rule.name] for rule in outermost(program, best)}
    return Line(code, keys, chosen) if chosen else None


def amounts(
    program: Program, dataset: Dataset, line: Line, within: Mapping[str, Collection[Value]]
) -> Amounts:
    """`within` keeps only the rows that have one of some values at each of some keys."""
    found: Amounts = {}
    for name, sign in line.rules.items():
        rule = program.rules.get(name)
        if rule and reaches(program, rule, [*line.keys, *within]):
            for key, value in _of_rule(program, dataset, rule, line.keys, within).items():
                so_far = found.get(key, Fraction(0))
                found[key] = None if value is None or so_far is None else so_far + sign * value
    return found


def _of_rule(
    program: Program,
    dataset: Dataset,
    rule: Rule,
    keys: tuple[str, ...],
    within: Mapping[str, Collection[Value]],
) -> Amounts:
    routes = {key: route for key in (*keys, *within) if (route := route_to(program, rule, key))}
    tests: list[ex.Expr] = [
        ex.Present(YES_NO, r)
        for r in routes.values()
        if not isinstance(r, ex.Key) and not r.type.period
    ]
    for key, wanted in within.items():
        options = (ex.Const(routes[key].type, value) for value in sorted(wanted))
        tests.append(ex.Op(YES_NO, "in", (routes[key], *options)))
    belongs = ex.Logic(YES_NO, "and", tuple(tests)) if tests else ex.Const(YES_NO, True)
    era = program.last_era_with(rule.id)
    values = [program.on_its_day(rule), *(routes[key] for key in keys)]
    table = tabulate(
        program, dataset, era, ex.RuleRows(rule.keys, rule.id), rule.keys, values, belongs
    )
    excused = f" AND fault0 < {FIRST_ABSENT_CODE}" * rule.optional
    columns = [
        "coalesce(sum(value0::HUGEINT), 0)",
        f"count(*) FILTER (unplaced NOTNULL OR fault0 NOTNULL{excused})",
    ]
    columns += [f"value{index}" for index in range(1, len(values))]
    found: Amounts = {}
    for total, faults, *stored in table.query(
        ", ".join(columns), "GROUP BY ALL HAVING count(*) > 0"
    ):
        row = tuple(_key(table.value(cell, index)) for index, cell in enumerate(stored, 1))
        found[row] = None if faults or not table.whole else total * table.quanta[0]
    table.drop()
    return found if table.whole else found | {("",) * len(keys): None}


def _key(value: Value | None) -> Value:
    return "" if value is None else int(value) if isinstance(value, Fraction) else value
