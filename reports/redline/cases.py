"""A witness, and the reasons for having none, in words."""

from __future__ import annotations

from fractions import Fraction

from pydantic import BaseModel

from engine.exact.failure import FaultError
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.rounding import decimal_places
from engine.model.schema import Schema
from engine.model.types import Type, Value
from engine.model.walk import descendants, free_variables
from engine.model.writing import exact_text, with_unit
from engine.proof.questions import Result
from engine.proof.witness import Witness
from engine.proof.world import SETTING_TABLE
from reports.redline.blocks import Detail, Grid, say
from reports.values import Wording

OBSTACLES = {
    "time": "The time limit passed with neither a proof nor a counterexample; `--time-limit` "
    "allows longer.",
    "rows": "No counterexample was found in small tables, but no proof was found "
    "for tables of every size.",
    "degree": "These powers and products are of too high a degree to prove anything about, and "
    "the few values that were tried show no difference.",
    "arithmetic": "The solver could settle neither way its mixture of products, quotients and "
    "rounding, or found only cases that no exact number fits.",
}

_FAULTS = {
    FaultKind.ABSENT: "no value",
    FaultKind.DIVISION_BY_ZERO: "an error (division by zero)",
    FaultKind.MISSING: "an error (missing data)",
    FaultKind.CONFLICT: "an error (exceptions conflict)",
    FaultKind.NO_CASE: "an error (no case applies)",
    FaultKind.NOTHING_TO_SHARE_OVER: "an error (nothing to share over)",
}
_MOST_WORKED = 6


class Fact(BaseModel):
    """`value` is exact and in `unit`; `text` is for reading. A row with no inputs has no name."""

    name: str
    table: str | None = None
    keys: dict[str, str] = {}
    value: str
    unit: str | None = None
    text: str
    at: str = ""


class Case(BaseModel):
    """Data under which something happens. Inputs that are not listed are left blank."""

    keys: dict[str, str]
    at: str
    inputs: list[Fact]
    worked: list[Fact]
    old: str | None = None
    new: str | None = None


def value_words(schema: Schema, result: Result, kind: Type) -> str:
    if isinstance(result, FaultError):
        return _FAULTS.get(result.fault.kind, "an error")
    if kind.kind == "number" and decimal_places(Fraction(result) / kind.unit.scale) is None:
        return with_unit(result, kind, schema.calendar)
    return Wording(schema).value(result, kind)


def case_of(witness: Witness, compared: bool = False) -> Case:
    """If `compared`, the first two results are the old and the new."""
    schema, question = witness.world.schema, witness.question
    own = {name: (value, question.keys[name]) for name, value in witness.keys.items()}
    case = Case(
        keys={name: exact_text(*each, schema.calendar) for name, each in own.items()},
        at=_place(schema, own),
        inputs=_inputs(witness),
        worked=_worked(witness),
    )
    if compared:
        pairs = zip(witness.results[:2], question.exprs, strict=False)
        case.old, case.new = (value_words(schema, result, expr.type) for result, expr in pairs)
    return case


def case_details(case: Case, outcome: str = "") -> list[Detail]:
    """Values at the example's own keys go in one sentence, and any others in a table."""
    near = ", ".join(f"`{f.name}` = {f.text}" for f in case.inputs if f.name and not f.at)
    rows: dict[tuple[str, str], list[str]] = {}
    for fact in case.inputs:
        if fact.at or not fact.name:
            cells = rows.setdefault((fact.table or "", fact.at), [])
            cells += [f"{fact.name} = {fact.text}"] * bool(fact.name)
    opening = f"For {case.at}" if case.at else ""
    opening += (f", with {near}" if opening else f"With {near}") * bool(near)
    opening += ", with no rows of data" * bool(opening and not case.inputs)
    opening += (", and these rows:" if opening else "With these rows:") if rows else "."
    details: list[Detail] = [say("Example", opening)] if opening != "." else []
    if rows:
        lines = [
            [", ".join(filter(None, [table, at])), ", ".join(cells) or "has a row"]
            for (table, at), cells in rows.items()
        ]
        details.append(Grid("", (), lines))
    worked = ", ".join(f"`{fact.name}` = {fact.text}" for fact in case.worked)
    if worked or outcome:
        closing = f"Then {worked}. " * bool(worked) + outcome
        details.append(say("" if details else "Example", closing.strip()))
    return details


def _place(schema: Schema, keys: dict[str, tuple[Value, Type]]) -> str:
    return ", ".join(
        f"{name} " * (not kind.period) + value_words(schema, value, kind)
        for name, (value, kind) in keys.items()
    )


def _fact(schema: Schema, name: str, value: Value, kind: Type) -> Fact:
    exact, text = exact_text(value, kind, schema.calendar), value_words(schema, value, kind)
    return Fact(name=name, value=exact, unit=kind.unit.name or None, text=text)


def _inputs(witness: Witness) -> list[Fact]:
    schema, found = witness.world.schema, []
    for table, rows in witness.tables.items():
        names = schema.tables[table].keys
        listed = table in witness.store.listed
        for key, row in rows.items():
            keys = {n: (v, schema.keys[n].type) for n, v in zip(names, key, strict=True)}
            others = {n: each for n, each in keys.items() if not _is_own(witness, n, *each)}
            facts = [
                _fact(schema, name, value, witness.inputs[table, name].type)
                for name, value in row.items()
                if value is not None
            ]
            for fact in facts or [Fact(name="", value="yes", text="yes")]:
                fact.table = None if table.startswith(SETTING_TABLE) else table
                fact.keys = {n: exact_text(*each, schema.calendar) for n, each in keys.items()}
                alone = len(rows) == 1 and not (listed and others)
                fact.at = (
                    "" if alone and _evident(witness, others) else _place(schema, others or keys)
                )
                found.append(fact)
    return found


def _is_own(witness: Witness, name: str, value: Value, kind: Type) -> bool:
    """Whether a key is the example's own, or a period that holds it."""
    calendar = witness.world.schema.calendar
    for own, its_kind in witness.question.keys.items():
        if kind.period and its_kind.period and its_kind.period.fits_in(kind.period):
            start = calendar.span(its_kind.period, int(witness.keys[own]))[0]
            return calendar.key_at(kind.period, start) == value
    return witness.keys.get(name) == value


def _evident(witness: Witness, others: dict[str, tuple[Value, Type]]) -> bool:
    """Keys that a link leads to need not be repeated."""
    linked = {(read.type.key, value) for read, _, value in witness.cells()}
    return all(kind.key and (kind.key, value) in linked for value, kind in others.values())


def _worked(witness: Witness) -> list[Fact]:
    """The rules that the subject uses directly, so that a reader can follow the last step."""
    world = witness.world
    found: dict[tuple[str, Value], Fact] = {}
    bodies = [world.rules[id].meaning for id in sorted(witness.question.subjects)]
    for node in descendants(*witness.question.exprs, *bodies, stop=(ex.Aggregate,)):
        if not isinstance(node, ex.Ref) or node.name in witness.question.subjects:
            continue
        rule = world.rules[node.name]
        own = rule.kind == "rule" and free_variables(node) <= witness.keys.keys()
        if own and not isinstance(value := witness.value(node), FaultError):
            found.setdefault((rule.name, value), _fact(world.schema, rule.name, value, rule.type))
    names = [name for name, _ in found]
    return [fact for fact in found.values() if names.count(fact.name) == 1][:_MOST_WORKED]
