"""Writes a step's working with names, and then with figures that a calculator bears out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from engine.exact import operations
from engine.exact.failure import FaultError
from engine.explain.working import Work
from engine.model import expressions as ex
from engine.model import types, units
from engine.model.rounding import HALF_AWAY, decimal_places, round_to
from engine.model.schema import DEFAULT_PLACES
from engine.model.types import Type
from reports.explanation.general import worded
from reports.explanation.naming import Naming, like
from reports.notation import Formula, to_text, tree
from reports.values import amount

# A fraction with a denominator up to this is easier to read than its decimal.
_PLAIN_DENOMINATOR = 720
_PLACES = (DEFAULT_PLACES, 7, 8, 9, 10, 12, None)
_MONEY_PLACES, _MOST_PLACES = 4, 10
_CENTS = types.quantity(units.Units().known["cents"])

Leaf = Callable[[Work], Formula]


def symbolic(work: Work, naming: Naming) -> Formula:
    def leaf(each: Work) -> Formula:
        if isinstance(each.term.expr, ex.Aggregate):
            return naming.general(each.term.expr)
        name = naming.of(each.term)
        return tree.Name(name) if name else tree.Literal(_exactly(each, naming))

    return _formula(work, leaf)


def figured(work: Work, naming: Naming, kind: Type, rounding: ex.Round | None) -> tree.Chain:
    """The figures, then what they come to in `kind`, before any `rounding`."""
    if kind.kind != "number":
        shown = _formula(work, lambda each: tree.Literal(_exactly(each, naming)))
        return _chain(shown, [("=", naming.value(work.term.value, kind))] * bool(work.operator))
    result = _shown_result(work.number, kind, rounding)
    if not work.operator:
        return _chain(tree.Literal("about " * (result != work.number) + amount(result, kind)), [])
    for figures, base in _ways(work, naming, kind):
        if figures.agree(work, result, base, kind):
            break
    exact = result == work.number and figures.on_calculator(work) == result / base.unit.scale
    steps = [("=" if exact else "~", amount(result, base))]
    steps += [("=", amount(result, kind))] * (base.unit.scale != kind.unit.scale)
    formula = _formula(work, figures.leaf)
    if work.operator == "negative" and to_text(formula) == steps[0][1]:
        return _chain(tree.Literal(steps[0][1]), steps[1:])
    return _chain(formula, steps)


def _ways(work: Work, naming: Naming, kind: Type) -> Iterator[tuple[_Figures, Type]]:
    """Each with the unit that its figures come to. Those nearest to what was written are first."""
    written = [naming.familiar(leaf.type).unit for leaf in work.leaves()]
    model = next((unit for unit in written if "MW" in dict(unit.dimension)), units.PLAIN)
    converted = types.quantity(like(model, kind.unit.dimension))
    cents = kind.measures(units.DOLLARS) and any(u.name.startswith("cent") for u in written)
    for places in _PLACES:
        yield _Figures(naming, places, None), kind
        yield from [(_Figures(naming, places, None), _CENTS)] * cents
        if converted.unit.scale != kind.unit.scale:
            yield _Figures(naming, places, None), converted
        yield _Figures(naming, places, model), converted


def fraction(value: Fraction, kind: Type) -> str:
    unit, number = kind.unit.name, value / kind.unit.scale
    if unit.startswith("$"):
        return f"{'-' * (number < 0)}${abs(number)}{unit[1:]}"
    return f"{number}{unit}" if unit == "%" else f"{number} {unit}".strip()


def rounding_words(rounding: ex.Round) -> str:
    mode = {HALF_AWAY: "", "half even": " half to even"}.get(rounding.mode, f" {rounding.mode}")
    if rounding.type.unit == units.DOLLARS and rounding.step == Fraction(1, 100):
        return f"rounded{mode} to the cent"
    return f"rounded{mode} to a multiple of {amount(rounding.step, rounding.type)}"


@dataclass(frozen=True)
class _Figures:
    """One way to write a formula's numbers: to some places, as written or to suit a `model`."""

    naming: Naming
    places: int | None
    model: units.Unit | None

    def leaf(self, work: Work) -> Formula:
        if work.type.kind != "number":
            return tree.Literal(_exactly(work, self.naming))
        kind, value = self._kind(work), self._value(work)
        if decimal_places(value / kind.unit.scale) is not None:
            return tree.Literal(amount(value, kind))
        if self.model and work.type.unit.scale == units.MINUTES.scale and value * 60 % 1 == 0:
            return tree.Literal(f"{value * 60}/60 {kind.unit.name}")
        return tree.Literal(fraction(value, kind))

    def agree(self, work: Work, result: Fraction, base: Type, kind: Type) -> bool:
        try:
            found = self.on_calculator(work) * base.unit.scale
        except FaultError:
            return False
        places = max(decimal_places(result / kind.unit.scale) or 0, _places_for(kind))
        return round_to(found, kind.unit.scale / 10**places) == result

    def on_calculator(self, work: Work) -> Fraction:
        """What the printed figures give, with a percentage as its fraction."""
        if work.operator in (None, "phrase", "share"):
            scale = self._kind(work).unit.scale if work.type.unit != units.PERCENT else 1
            return self._value(work) / scale
        operands = [self.on_calculator(each) for each in work.operands]
        if isinstance(rounding := work.term.expr, ex.Round):
            return round_to(operands[0], rounding.step / self._kind(work).unit.scale, rounding.mode)
        calendar = self.naming.schema.calendar
        return Fraction(operations.apply(calendar, str(work.operator), operands))

    def _kind(self, work: Work) -> Type:
        own = self.naming.familiar(work.type)
        if not self.model or not own.unit.dimension:
            return own
        unit = like(self.model, own.unit.dimension)
        return own if unit.scale == own.unit.scale else types.quantity(unit)

    def _value(self, work: Work) -> Fraction:
        scale = self._kind(work).unit.scale
        if self.places is None or (work.number / scale).denominator <= _PLAIN_DENOMINATOR:
            return work.number
        return round_to(work.number, scale / 10**self.places)


def _places_for(kind: Type) -> int:
    return _MONEY_PLACES if kind.unit == units.DOLLARS else DEFAULT_PLACES


def _shown_result(value: Fraction, kind: Type, rounding: ex.Round | None) -> Fraction:
    """To enough places that it is plain that it rounds, and which way."""
    places = _places_for(kind) if rounding else DEFAULT_PLACES
    while True:
        shown = round_to(value, kind.unit.scale / 10**places)
        if not rounding or shown == value:
            return shown
        rounded = {round_to(v, rounding.step, rounding.mode) for v in (shown, value)}
        if len(rounded) == 1 and (shown not in rounded or places >= _MOST_PLACES):
            return shown
        places += 1


def _chain(first: Formula, steps: list[tuple[str, str]]) -> tree.Chain:
    return tree.Chain(first, tuple((relation, tree.Literal(text)) for relation, text in steps))


def _exactly(work: Work, naming: Naming) -> str:
    if work.type.kind != "number" or work.term.failed:
        return naming.value(work.term.value, work.type)
    ends = decimal_places(work.number / work.type.unit.scale) is not None
    return (amount if ends else fraction)(work.number, work.type)


def _formula(work: Work, leaf: Leaf) -> Formula:
    operands, expr = tuple(_formula(each, leaf) for each in work.operands), work.term.expr
    match work.operator:
        case None:
            return leaf(work)
        case "negative":
            return tree.Prefix("-", operands[0])
        case "abs" | "min" | "max":
            return tree.Call(work.operator, operands)
        case "round":
            assert isinstance(expr, ex.Round)
            return tree.Call("", (tree.Phrase((operands[0], rounding_words(expr))),))
        case "share":
            return tree.Infix("/", (tree.Infix("*", operands[:2]), operands[2]))
        case "phrase":
            assert isinstance(expr, ex.Worded)
            named = not expr.parts or expr.template.endswith("of {0}")
            return leaf(work) if named else worded(expr, operands)
    return tree.Infix(work.operator, operands)
