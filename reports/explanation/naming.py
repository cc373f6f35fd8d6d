"""What a reader calls each rule, input and value."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from engine.exact.trace import Step, Term
from engine.explain.tracer import aggregate_of
from engine.graph.rules import Rule
from engine.model import expressions as ex
from engine.model import units
from engine.model.periods import Period
from engine.model.rounding import decimal_places, round_to
from engine.model.schema import DEFAULT_PLACES, Input, Schema
from engine.model.types import Type, Value
from engine.model.writing import exact_text, plain_text
from reports.explanation.general import FUNCTIONS, General
from reports.explanation.words import joined, plural, spaced
from reports.notation import Formula, to_text, tree
from reports.values import Wording, amount, counted

_NOUNS = {
    units.POWER: "power",
    units.ENERGY: "energy",
    units.DOLLARS.dimension: "amount",
    units.combine(units.DOLLARS.dimension, units.ENERGY, -1): "price",
}
_SIGNS = {"+": "plus", "-": "less", "*": "times", "/": "divided by"}
_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "M": Fraction(1), "G": Fraction(1000)}
_LONGEST_FORMULA_AS_NAME = 60


@dataclass(frozen=True)
class Naming:
    """`home` holds the keys of the memo's subject, which need not be repeated.

    `based` are the dimensions that the rulebook writes in base units; `units` are for the others.
    """

    schema: Schema
    home: dict[str, Value]
    rules: Mapping[str, Rule]
    based: Collection[units.Dimension]
    units: Mapping[units.Dimension, units.Unit]

    def at(self, keys: Sequence[str], values: Sequence[Value]) -> Naming:
        """The naming inside a passage that is about other keys."""
        moved = self.schema.period_among(keys)
        kept = {
            k: v for k, v in self.home.items() if not (moved and self.schema.keys[k].type.period)
        }
        return replace(self, home=kept | dict(zip(keys, values, strict=True)))

    def value(self, value: Value | None, kind: Type) -> str:
        """For a sentence: a time on the subject's own day has no date."""
        if value is None or isinstance(value, str):
            return "absent" if value is None else _choice(value, kind)
        if kind.kind == "number":
            kind = self.familiar(kind)
            return "about " * (not is_short(Fraction(value), kind)) + self.figure(value, kind)
        text = Wording(self.schema).value(value, kind)
        clock, _, day = text.partition(" on ")
        return clock if kind.kind == "time" and day == self._day() else text

    def outcome(self, value: Value | None, kind: Type) -> str:
        """A choice is quoted, or `the answer is basic` would read as a judgement on the answer."""
        shown = self.value(value, kind)
        return f'"{shown}"' if kind.kind == "choice" and value is not None else shown

    def familiar(self, kind: Type) -> Type:
        """A product comes out in base units, which the rulebook may never use."""
        dimension = kind.unit.dimension
        if kind.unit.scale != 1 or kind.unit != units.base_unit(dimension):
            return kind
        usual = self.units.get(units.ENERGY) or self.units.get(units.POWER)
        derived = usual and "MW" in dict(dimension) and dimension not in self.based
        unit = self.units.get(dimension) or (derived and usual and like(usual, dimension))
        return replace(kind, unit=unit) if unit else kind

    def step(self, step: Step) -> str:
        return (
            "total " * (not step.in_text)
            + rule_label(step.rule)
            + self.whose(step.rule.keys, step.key)
        )

    def general(self, expr: ex.Expr) -> Formula:
        def single(each: ex.Ref | ex.Lookup | ex.Const) -> Formula:
            if isinstance(each, ex.Const):
                return tree.Literal(self.in_full(each.value, each.type))
            known = self.rules.get(each.name) if isinstance(each, ex.Ref) else None
            return tree.Name(
                input_label(each.input)
                if isinstance(each, ex.Lookup)
                else rule_label(known)
                if known
                else each.name
            )

        return General(single).formula(expr)

    def _aggregate(self, term: Term) -> str:
        aggregate = aggregate_of(term)
        if aggregate.function == "count":
            return f"number of {plural(row_noun(term))}"
        function = "weighted " * bool(aggregate.weight) + FUNCTIONS.get(
            aggregate.function, aggregate.function
        )
        if aggregate.operand.type.kind in ("time", "date"):
            function = {"min": "earliest", "max": "latest"}.get(aggregate.function, function)
        operand = self.operand(aggregate) or noun_for(aggregate.operand.type)
        named = isinstance(self.general(aggregate.operand), tree.Name) or " " not in operand
        if aggregate.function == "sum" and (not named or "'s " in operand):
            return f"total of the {operand}"
        return f"{function} {operand}"

    def operand(self, aggregate: ex.Aggregate) -> str | None:
        """What is taken from each row, if a few words that can follow `the` will say it."""
        operand = self.general(aggregate.operand)
        if isinstance(operand, tree.Name):
            return operand.text
        text = re.sub(r"^\|([^|]*)\|$", r"size of the \1", to_text(operand, "*"))
        signs = {*re.findall(" ([-+*/]) ", text)}
        plain = len(text) <= _LONGEST_FORMULA_AS_NAME and not re.search(r"[(|;]|^[-$0-9]", text)
        if not plain or (signs & {"*", "/"} and signs & {"+", "-"}):
            return None
        return re.sub(" ([-+*/]) ", lambda sign: f" {_SIGNS[sign[1]]} ", text)

    def figure(self, value: Value, kind: Type) -> str:
        """A number to six places at most."""
        number = Fraction(value)
        if kind.measures(units.HOURS) and kind.unit == units.MINUTES:
            return duration(number)
        return amount(round_to(number, kind.unit.scale / 10**DEFAULT_PLACES), kind)

    def in_full(self, value: Value | None, kind: Type) -> str:
        """With every digit, and with the date of a time."""
        if (
            kind.kind == "number"
            and value is not None
            and decimal_places(Fraction(value) / kind.unit.scale) is not None
        ):
            return amount(Fraction(value), kind)
        return replace(self, home={}).value(value, kind)

    def exact(self, value: Value | None, kind: Type) -> str | None:
        places = 2 * (kind.unit == units.DOLLARS)
        return None if value is None else exact_text(value, kind, self.schema.calendar, places)

    def written_keys(self, keys: Sequence[str], values: Sequence[Value]) -> dict[str, str]:
        """As they are typed in a command."""
        return {
            key: plain_text(value, self.schema.keys[key].type, self.schema.calendar)
            for key, value in zip(keys, values, strict=True)
        }

    def key(self, key: str, value: Value) -> str:
        kind = self.schema.keys[key].type
        return f"{spaced(key)} " * (kind.kind == "number") + self.value(value, kind)

    def elsewhere(self, keys: Sequence[str], values: Sequence[Value]) -> str:
        """The keys that tell a value from the subject's own."""
        pairs = zip(keys, values, strict=True)
        return ", ".join(self.key(k, v) for k, v in pairs if not self._at_home(k, v))

    def whose(self, keys: Sequence[str], values: Sequence[Value]) -> str:
        other = self.elsewhere(keys, values)
        return f" for {other}" if other else ""

    def subject(self, keys: Sequence[str], values: Sequence[Value]) -> tuple[str, str]:
        """The names among some keys, and their period."""
        period, whole = self.schema.period_among(keys), replace(self, home={})
        parts = {key: whole.key(key, value) for key, value in zip(keys, values, strict=True)}
        when = parts.pop(period.name) if period else ""
        return ", ".join(parts.values()), when

    def of(self, term: Term, kind: Type | None = None) -> str | None:
        """The name of what a term stands for, if it is one thing."""
        term = term.undated()
        if step := term.step():
            return rule_label(step.rule, kind) + self.whose(step.rule.keys, step.key)
        if datum := term.datum():
            return input_label(datum.input, kind) + self.row_of(datum.input, datum.key)
        match term.expr:
            case ex.Lookup(input=read):
                return input_label(read, kind)
            case ex.Key(variable=name):
                return spaced(name.partition("#")[0])
            case ex.Aggregate():
                return self._aggregate(term)
            case ex.Worded(template=template, parts=parts) if template.endswith("of {0}"):
                return spaced(template).format("the " + (self.of(term.at(parts[0])) or "period"))
            case ex.Worded(template=template, parts=()):
                return spaced(template)
            case ex.Op(type=Type(period=Period(name=name))):
                return spaced(name)
        return None

    def row_of(self, read: Input, key: Sequence[Value]) -> str:
        """A key that was reached by a link, such as the zone of a price, goes without saying."""
        pairs = zip(self.schema.tables[read.table].keys, key, strict=True)
        linked = {each.type.key for each in self.schema.inputs()} - self.home.keys()
        told = [(k, v) for k, v in pairs if k not in linked]
        return self.whose([k for k, _ in told], [v for _, v in told])

    def _at_home(self, key: str, value: Value) -> bool:
        period, own = self.schema.keys[key].type.period, self.schema.period_among(self.home)
        if period and own and own.fits_in(period):
            start = self.schema.calendar.span(own, int(self.home[own.name]))[0]
            return self.schema.calendar.key_at(period, start) == value
        return self.home.get(key) == value

    def _day(self) -> str | None:
        period = self.schema.period_among(self.home)
        if not period or period.months:
            return None
        return Wording(self.schema).period(period, int(self.home[period.name])).split(" on ")[-1]


def naming_for(step: Step) -> Naming:
    schema, rules = step.evaluator.store.schema, step.evaluator.program.rules
    declared = [each.type.unit for each in rules.values()] + [i.type.unit for i in schema.inputs()]
    based = {unit.dimension for unit in declared if unit.scale == 1} | {(), units.HOURS.dimension}
    usual = {unit.dimension: unit for unit in declared if unit.dimension not in based}
    return Naming(schema, dict(zip(step.rule.keys, step.key, strict=True)), rules, based, usual)


def like(model: units.Unit, dimension: units.Dimension) -> units.Unit:
    """A dimension's base unit, but in the watts of `model`: `$/kWh` to go with `kWh`."""
    base, watts = units.base_unit(dimension), re.search(r"\b([kMG]?)Wh?\b", model.name)
    prefix = watts[1] if watts else "M"
    scale = _PREFIXES[prefix] ** dict(dimension).get("MW", 0)
    return units.Unit(base.name.replace("MW", f"{prefix}W"), scale, dimension)


def _choice(value: str, kind: Type) -> str:
    if kind.kind != "choice":
        return value
    return value.capitalize() if {"monday", "january"} & {*kind.choices} else spaced(value)


def rule_label(rule: Rule, kind: Type | None = None) -> str:
    return rule.entry.syntax.words("called") or _noun(rule.name, kind or rule.type)


def input_label(read: Input, kind: Type | None = None) -> str:
    return read.called or _noun(read.name, kind or read.type)


def row_noun(term: Term) -> str:
    """What one of an aggregate's rows is: the one key in which they differ, if there is one."""
    aggregate = aggregate_of(term)
    fixed = {m.key for m in aggregate.matches if isinstance(m.inner, ex.Key)}
    free = [key for key in aggregate.rows.keys if key not in fixed]
    if len(free) != 1:
        return "row"
    # A link to a key may spell out what its name stands for.
    links = (each for each in term.evaluator.store.schema.inputs() if each.name == free[0])
    return next((each.called for each in links if each.called), spaced(free[0]))


def is_short(value: Fraction, kind: Type) -> bool:
    if kind.unit == units.MINUTES:
        return (value * 3600).denominator == 1
    places = decimal_places(value / kind.unit.scale)
    return places is not None and places <= DEFAULT_PLACES


def duration(hours: Fraction) -> str:
    minutes, seconds = divmod(round(abs(hours) * 3600), 60)
    whole, minutes = divmod(minutes, 60) if minutes >= 120 else (0, minutes)
    parts = [(whole, "hour"), (minutes, "minute"), (seconds, "second")]
    text = joined(counted(number, noun) for number, noun in parts if number)
    return "-" * (hours < 0) + (text or "0 minutes")


def _noun(name: str, kind: Type) -> str:
    """A name such as `metered` needs a noun before `the` can stand in front of it."""
    words = spaced(name)
    if words.endswith(("ed", "able")) and not words.endswith(("eed", "table")):
        if kind.kind in ("time", "date"):
            return f"{kind.kind} {words}" if " " not in words else f"{words} {kind.kind}"
        if kind.kind == "number" and " " not in words:
            return f"{words} {noun_for(kind)}"
    # `the held at` is no English.
    return (
        f'"{words}"'
        if words.endswith((" at", " by", " to", " from", " in", " of", " on"))
        and kind.kind != "yes/no"
        else words
    )


def noun_for(kind: Type) -> str:
    return _NOUNS.get(kind.unit.dimension, "value")
