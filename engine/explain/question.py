"""Turns a rule's name and some keys into the step to explain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from engine.data.cells import read_value
from engine.data.store import Hint, Store
from engine.exact.failure import FaultError, attempt
from engine.exact.trace import Step, trace
from engine.explain.tracer import Tracer, members_of
from engine.graph.program import Era, Program
from engine.graph.references import no_rows
from engine.graph.rules import Rule
from engine.graph.scope import scope_of
from engine.model import expressions as ex
from engine.model.times import UnreadableError
from engine.model.types import Value
from engine.model.units import DOLLARS, ENERGY
from engine.model.walk import descendants
from engine.model.writing import key_text
from engine.run.faults import describe_fault
from engine.run.selection import tables_read
from grammar.problems import Problems, TariffError, did_you_mean, error, listing

_TOTAL = "total:"


@dataclass(frozen=True)
class Question:
    """`era` is set where a day was named for a rule that has no period."""

    rule: Rule
    keys: dict[str, Value]
    era: Era | None = None

    @property
    def is_total(self) -> bool:
        return self.rule.id.startswith(_TOTAL)


def read_keys(program: Program, written: Mapping[str, str]) -> dict[str, Value]:
    schema, problems, keys = program.schema, Problems(), {}
    for name, text in written.items():
        with problems.gathering():
            if name not in schema.keys:
                help = did_you_mean(name, schema.keys) or f"the keys are {listing(schema.keys)}"
                raise error(f"there is no key `{name}`", help=help)
            try:
                keys[name] = read_value(text.strip(), schema.keys[name].type, schema.calendar)
            except UnreadableError as bad:
                raise error(f"`{text}` {bad.reason}", help=bad.help, place=name) from None
    problems.raise_if_any()
    return keys


def ask(program: Program, rule: Rule, keys: Mapping[str, Value]) -> Question:
    """Keys that are fewer or coarser than the rule's own ask for a total."""
    schema, keys, era = program.schema, dict(keys), None
    if "day" in keys and not schema.period_among(rule.keys):
        day = int(keys.pop("day"))
        if not (era := program.era_on(day)):
            raise error(f"no text is in force on {key_text(schema, ['day'], [day])}")
    if keys.keys() <= {*rule.keys}:
        defaults = {key: schema.keys[key].default for key in rule.keys if key not in keys}
        if None not in defaults.values() and (not defaults or not _adds_up(rule)):
            keys |= {key: value for key, value in defaults.items() if value is not None}
            return Question(rule, {key: keys[key] for key in rule.keys}, era)
    if not _adds_up(rule):
        raise _wrong_keys(rule, keys)
    return Question(total_of(program, rule, tuple(keys)), keys, era)


def total_of(program: Program, rule: Rule, keys: tuple[str, ...]) -> Rule:
    """A rule that adds up another, at keys that its rows have or lead to."""
    if not rule.rows:
        raise no_rows(rule, None)
    schema, matches = program.schema, []
    if sum(bool(schema.keys[key].type.period) for key in keys) > 1:
        raise error("there is more than one period among the keys", help="give only the shortest")
    for key in keys:
        if not (inner := route_to(program, rule, key)):
            raise _wrong_keys(rule, dict.fromkeys(keys))
        period = schema.period_among(rule.keys) if schema.keys[key].type.period else None
        own = period.name if period else inner.variable if isinstance(inner, ex.Key) else None
        matches.append(ex.Match(inner, ex.Key(schema.keys[key].type, key), own))
    rows, value = ex.RuleRows(rule.keys, rule.id), program.on_its_day(rule)
    total = ex.Aggregate(rule.type, "sum", rows, rule.keys, tuple(matches), value)
    return Rule(_TOTAL + rule.id, rule.entry, keys, rule.type, total, total)


def route_to(program: Program, rule: Rule, key: str) -> ex.Expr | None:
    """A key as seen from a rule's row. Of several ways to a party, the one by which it owes."""
    if rule.party and rule.party.type.key == key and key not in rule.keys:
        return program.on_its_day(rule, rule.party) if _reads_rules(rule.party) else rule.party
    route = scope_of(program.schema, rule.keys).route(key, rule.entry.span)
    return route.value if route else None


def _reads_rules(expr: ex.Expr) -> bool:
    return any(isinstance(node, ex.Ref) for node in descendants(expr))


def answer(program: Program, store: Store, question: Question, needs_row: bool = True) -> Step:
    """Raises what `run` would. With `needs_row`, so does money at a key that has no row."""
    rule, key = question.rule, tuple(question.keys.values())
    tracer = Tracer(program, store)
    era = question.era or program.last_era_with(rule.id.removeprefix(_TOTAL))
    step = (
        Step(tracer, rule, key, era)
        if question.is_total
        else attempt(lambda: trace(tracer, rule, key, era))
    )
    failure = step if isinstance(step, FaultError) else step.outcome
    if isinstance(failure, FaultError) and (
        isinstance(step, FaultError) or not (failure.absent and step.rule.optional)
    ):
        refuse_unknown_names(store, question.keys)
        raise TariffError(describe_fault(program, store, failure))
    assert isinstance(step, Step)
    if needs_row and not has_row(step):
        refuse_unknown_names(store, question.keys)
        if question.is_total or rule.type.measures(DOLLARS):
            raise _no_row(step)
    return step


def has_row(step: Step) -> bool:
    """Whether `run` would give this key a row, as far as the rule has rows at all."""
    rule, store = step.rule, step.evaluator.store
    if step.given or (step.in_text and not (rule.rows and rule.keys)):
        return True
    if not step.in_text or (isinstance(step.evaluator, Tracer) and step.evaluator.used_sql):
        terms = (t for t in step.term(rule.formula).walk() if isinstance(t.expr, ex.Aggregate))
        if any(members_of(term).count for term in terms):
            return True
        if not step.in_text:
            return False
    keys = dict(zip(rule.keys, step.key, strict=True))
    period = store.schema.period_among(rule.keys)
    span = store.schema.calendar.span(period, int(keys.pop(period.name))) if period else None
    rows, lister = ex.RuleRows(rule.keys, rule.id), step.evaluator.aggregator.lister
    listed = attempt(lambda: lister.rows(rows, step.era, Hint(keys, span)))
    return not isinstance(listed, FaultError) and step.key in listed


def rules_behind(program: Program, rule: Rule) -> list[Rule] | None:
    """The rules whose tables hold all that an explanation may read; None if it takes others."""
    own = program.rules[rule.entry.id]
    reached = program.reachable([own.id])
    beside = [e for r in reached for e in (r.pointer, r.party, *r.plotted.values()) if e]
    nodes = descendants(rule.meaning, *beside)
    names = {node.name for node in nodes if isinstance(node, ex.Ref)} & program.rules.keys()
    rules = [own, *(program.rules[name] for name in sorted(names))]
    looked_up = {node.input.table for node in nodes if isinstance(node, ex.Lookup)}
    return rules if looked_up <= tables_read(program, rules) else None


def row_tables(step: Step) -> list[str]:
    rows = ex.RuleRows(step.rule.keys, step.rule.id.removeprefix(_TOTAL))
    return sorted(step.evaluator.program.row_tables(rows))


def _adds_up(rule: Rule) -> bool:
    return rule.type.kind == "number" and rule.type.unit.dimension in (DOLLARS.dimension, ENERGY)


def _wrong_keys(rule: Rule, keys: Mapping[str, object]) -> TariffError:
    if not rule.keys:
        return error(f"`{rule.name}` has no keys", help=f"leave out {listing(keys)}")
    extra = [key for key in keys if key not in rule.keys]
    lacking = [key for key in rule.keys if key not in keys]
    fault = f"has no single {listing(extra, 'or')}" if extra else f"needs {listing(lacking)}"
    help = f"give {' '.join(f'{key}=...' for key in rule.keys)}"
    return error(f"`{rule.name}` is per {', '.join(rule.keys)}, so it {fault}", help=help)


def refuse_unknown_names(store: Store, keys: Mapping[str, Value]) -> None:
    for key, name in keys.items():
        known = store.names(key) if store.schema.keys[key].type.kind == "entity" else []
        if known and name not in known:
            help = did_you_mean(str(name), map(str, known))
            raise error(f"the data has no {key} `{name}`", help=help)


def _no_row(step: Step) -> TariffError:
    store = step.evaluator.store
    where = key_text(store.schema, step.rule.keys, step.key)
    places = [str(store.locate(table) or f"table {table}") for table in row_tables(step)]
    return error(
        f"the data has no rows{f' for {where}' * bool(where)}, "
        f"so `{step.rule.name}` has no value there",
        help=(
            "no data is not the same as nothing owed; "
            f"its rows come from {listing(places, quote='')}"
        ),
    )
