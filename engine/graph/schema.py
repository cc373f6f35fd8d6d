"""Builds a text's schema from the rulebook's header, keys, tables and inputs."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from zoneinfo import ZoneInfo, available_timezones

from engine.graph.literals import literal, typed_literal
from engine.model import types
from engine.model.periods import DAY, HOUR, MONTH, YEAR, Calendar, Period
from engine.model.schema import DEFAULT_PLACES, Input, KeySpec, Schema, Table
from engine.model.types import Type, Value
from engine.model.units import HOURS, Units
from engine.versions.rulebook import Rulebook
from engine.versions.text import Entry, Text
from grammar import syntax
from grammar.problems import Problems, did_you_mean, error, listing
from grammar.syntax import Declaration, Name

MAX_PLACES = 18

_NAMED_TYPES = {
    "number": types.NUMBER,
    "yes/no": types.YES_NO,
    "text": types.TEXT,
    "time": types.TIME,
    "date": types.DATE,
    "time_of_day": types.CLOCK,
}


def build_schema(book: Rulebook, text: Text) -> Schema:
    schema = Schema(_calendar(book), Units(), {}, {})
    for period in (HOUR, DAY, MONTH, YEAR):
        schema.keys[period.name] = KeySpec(period.name, types.period_type(period))
    problems = Problems()
    for kind, declare in (("unit", _declare_unit), ("period", _declare_period)):
        for each in _those_used_first(book.declared(kind)):
            with problems.gathering():
                declare(schema, each)
    problems.raise_if_any()
    _declare_keys(schema, book, text)
    for entry in [*text.of_kind("table"), *text.of_kind("input")]:
        with problems.gathering(entry.context):
            (_declare_table if entry.kind == "table" else _declare_input)(schema, entry)
    problems.raise_if_any()
    _find_lists(schema, book)
    return schema


def type_of(schema: Schema, written: syntax.TypeName) -> Type:
    if written.choices:
        _refuse_repeats(written.choices)
        return Type("choice", choices=tuple(choice.text for choice in written.choices))
    if written.text in _NAMED_TYPES:
        return _NAMED_TYPES[written.text]
    if written.text in schema.keys:
        return schema.keys[written.text].type
    if "/" not in written.text and not schema.units.find(written.text):
        known = [*schema.units.known, *_NAMED_TYPES, *schema.keys]
        help = did_you_mean(written.text, known) or (
            f"use a unit, {listing(_NAMED_TYPES, 'or')}; for the name of something, "
            f"declare `key {written.text}: name`"
        )
        raise error(f"`{written.text}` is not a unit, a type or a key", written.span, help)
    return types.quantity(schema.units.parse(written.text, written.span))


def keys_of(schema: Schema, written: tuple[Name, ...]) -> tuple[str, ...]:
    _refuse_repeats(written)
    for key in written:
        if key.text not in schema.keys:
            help = did_you_mean(key.text, schema.keys) or "a key is what some table is `per`"
            raise error(f"`{key.text}` is not a key or a period", key.span, help)
    periods = [key for key in written if schema.keys[key.text].type.period]
    if len(periods) > 1:
        help = "name the shorter one alone; it sees the longer"
        raise error("a value is per one period at most", periods[1].span, help)
    return tuple(key.text for key in written)


def _refuse_repeats(names: tuple[Name, ...]) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise error(f"`{name.text}` is listed twice", name.span)


def _calendar(book: Rulebook) -> Calendar:
    zone = book.header.value("timezone") if book.header else None
    if not isinstance(zone, syntax.String):
        return Calendar(ZoneInfo("UTC"))
    try:
        return Calendar(ZoneInfo(zone.text))
    except (KeyError, ValueError, OSError):
        help = did_you_mean(zone.text, available_timezones()) or 'as in "America/Los_Angeles"'
        raise error(f"`{zone.text}` is not a time zone", zone.span, help) from None


def _those_used_first(units: list[Declaration]) -> list[Declaration]:
    """A unit may be defined by one that is declared later. A circle is left to fail as unknown."""
    ordered: list[Declaration] = []
    waiting = list(units)
    while waiting:
        names = {each.name.text for each in waiting}
        uses = (re.findall(r"\w+", each.body.span.text) if each.body else [] for each in waiting)
        ready = [each for each, used in zip(waiting, uses, strict=True) if names.isdisjoint(used)]
        ordered += ready or waiting
        waiting = [each for each in waiting if not any(each is done for done in ordered)]
    return ordered


def _declare_unit(schema: Schema, unit: Declaration) -> None:
    name = unit.name.text
    if name in schema.units.known:
        raise error(f"`{name}` is already a unit", unit.name.span)
    if not unit.body:
        schema.units.declare(name, Fraction(1), ((name, 1),))
        return
    size = literal(schema, unit.body)
    if size.type.kind != "number" or Fraction(size.value) <= 0:
        raise error("a unit is an amount above zero, as in `1000 kWh`", unit.body.span)
    schema.units.declare(name, Fraction(size.value), size.type.unit.dimension)


def _declare_period(schema: Schema, period: Declaration) -> None:
    assert period.body
    name = period.name.text
    if name in schema.keys:
        raise error(f"`{name}` is already a period", period.name.span)
    length = typed_literal(schema, period.body, types.quantity(HOURS), "a period")
    seconds = Fraction(length.value) * 3600
    if seconds <= 0 or seconds.denominator > 1 or 3600 % seconds:
        help = "an hour, a day, a month and a year are built in"
        raise error("a period must divide an hour evenly", period.body.span, help)
    schema.keys[name] = KeySpec(name, types.period_type(Period(name, int(seconds))))


def _declare_keys(schema: Schema, book: Rulebook, text: Text) -> None:
    """A key is the name of something unless it is declared otherwise."""
    declared: dict[str, Declaration] = {}
    for each in book.declared("key"):
        if each.name.text in schema.keys or declared.setdefault(each.name.text, each) is not each:
            raise error(f"`{each.name.text}` is already a key", each.name.span)
    named = [key.text for table in text.of_kind("table") for key in table.syntax.keys]
    # `input owner: owner` is enough to make `owner` a key.
    inputs = (entry.syntax for entry in text.of_kind("input"))
    linked = {each.type.text: each.name.text for each in inputs if each.type}
    per = {key.text for entry in text.entries.values() for key in entry.syntax.keys}
    named += [
        kind
        for kind, name in linked.items()
        if (kind in per or kind == name)
        and kind not in _NAMED_TYPES
        and not schema.units.find(kind)
    ]
    for name in [*named, *declared]:
        schema.keys.setdefault(name, KeySpec(name, Type("entity", key=name)))
    for name, each in declared.items():
        assert each.type
        kind = schema.keys[name].type if each.type.text == "name" else type_of(schema, each.type)
        if not kind.key:
            if kind != types.NUMBER and kind.kind != "choice":
                help = "write `name`, `number`, `one of (...)`, or another key"
                raise error(f"a key cannot be {kind}", each.type.span, help)
            kind = replace(kind, key=name)
        schema.keys[name] = KeySpec(name, kind, _constant(schema, each, "default", kind))


def _declare_table(schema: Schema, entry: Entry) -> None:
    givens = tuple(name.text for name in entry.syntax.targets)
    keys = keys_of(schema, entry.syntax.keys)
    optional = "optional" in entry.syntax.attributes
    schema.tables[entry.name] = Table(entry.name, keys, {}, givens, entry.description, optional)


def _declare_input(schema: Schema, entry: Entry) -> None:
    written = entry.syntax
    assert written.type and entry.table
    if entry.table not in schema.tables:
        help = did_you_mean(entry.table, schema.tables)
        raise error(f"there is no table `{entry.table}`", entry.span, help)
    table = schema.tables[entry.table]
    if entry.name in table.keys:
        raise error(f"`{entry.name}` is already a key of `{table.name}`", entry.span)
    kind = type_of(schema, written.type)
    default = _constant(schema, written, "default", kind)
    if default is not None and "optional" in written.attributes:
        raise error("an input with a default is never absent", entry.span, "drop `optional`")
    at_least, at_most = bounds(schema, written, kind)
    if default is not None and not within(default, at_least, at_most):
        raise error(
            "this default is outside the input's bounds", written.attributes["default"].span
        )
    table.inputs[entry.name] = Input(
        entry.name,
        table.name,
        kind,
        default,
        "optional" in written.attributes,
        at_least,
        at_most,
        _places(written),
        entry.description,
        entry.cite,
        written.words("called"),
        "controllable" in written.attributes,
    )


def bounds(schema: Schema, written: Declaration, kind: Type) -> tuple[Value | None, Value | None]:
    for keyword in ("at least", "at most"):
        if keyword in written.attributes and not kind.ordered:
            raise error(f"{kind} has no order, so no bounds", written.attributes[keyword].span)
    low, high = (_constant(schema, written, word, kind) for word in ("at least", "at most"))
    if low is not None and not within(low, None, high):
        raise error("no value lies between these bounds", written.attributes["at most"].span)
    return low, high


def within(value: Value, low: Value | None, high: Value | None) -> bool:
    return (low is None or Fraction(value) >= Fraction(low)) and (
        high is None or Fraction(value) <= Fraction(high)
    )


def _constant(schema: Schema, written: Declaration, keyword: str, kind: Type) -> Value | None:
    node = written.value(keyword)
    return typed_literal(schema, node, kind, f"`{written.name.text}`").value if node else None


def _places(written: Declaration) -> int:
    places = written.value("held to")
    if not isinstance(places, syntax.Amount):
        return DEFAULT_PLACES
    if places.number not in range(MAX_PLACES + 1):
        raise error(f"an input is held to a whole number of places, 0 to {MAX_PLACES}", places.span)
    return int(places.number)


def _find_lists(schema: Schema, book: Rulebook) -> None:
    """Settles which table lists all the names that a key can have."""
    stated = {each.name.text: each.value("listed in") for each in book.declared("key")}
    for name, key in schema.keys.items():
        own = [table for table in schema.tables.values() if table.keys == (name,)]
        lists = [table.name for table in own if table.has_own_rows]
        if isinstance(named := stated.get(name), Name):
            if named.text not in (table.name for table in own):
                raise error(f"there is no table `{named.text}` per `{name}` alone", named.span)
            lists = [named.text]
        if len(lists) == 1 and key.type == Type("entity", key=name):
            schema.keys[name] = replace(key, listed_in=lists[0])
