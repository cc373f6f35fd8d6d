"""A table of results as Python values."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction

from engine.model.periods import Calendar, to_date
from engine.model.rounding import decimal_places
from engine.model.types import Type, Value
from engine.model.writing import plain_text
from engine.run.results import Result

PythonValue = Decimal | Fraction | bool | str | datetime | date | time | None


class Table:
    """Iterating gives a dict for each row. A number is a `Decimal`, or if need be a `Fraction`."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def name(self) -> str:
        return self._result.rule.name

    @property
    def columns(self) -> list[str]:
        return [column.name for column in self._result.columns]

    @property
    def unit(self) -> str | None:
        return self._result.rule.type.unit.name or None

    def total(self) -> Decimal | Fraction:
        """The sum of a result that is a number."""
        if self._result.rule.type.kind != "number":
            raise TypeError(f"`{self.name}` is not a number")
        total = next(iter(Table(self._result.totals())))[self.name]
        assert isinstance(total, Decimal | Fraction)
        return total

    def __len__(self) -> int:
        return self._result.count

    def __iter__(self) -> Iterator[dict[str, PythonValue]]:
        columns, calendar = self._result.columns, self._result.calendar
        for row in self._result.rows():
            cells = zip(columns, row, strict=True)
            yield {c.name: python_value(value, c.type, calendar, c.places) for c, value in cells}

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows of {', '.join(self.columns)}>"


def python_value(
    value: Value | None, kind: Type, calendar: Calendar, places: int = 0
) -> PythonValue:
    if value is None or isinstance(value, bool | str):
        return value
    match kind.kind:
        case "time":
            # With a zone, Python would hold the two passes of a repeated hour equal.
            return datetime.fromisoformat(plain_text(value, kind, calendar))
        case "date":
            return to_date(int(value))
        case "clock":
            return time.fromisoformat(plain_text(value, kind, calendar))
    number = value / kind.unit.scale
    return (
        number
        if decimal_places(number) is None
        else Decimal(plain_text(value, kind, calendar, places))
    )
