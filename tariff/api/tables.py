"""A table of results as Python values."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from importlib.util import find_spec
from typing import TYPE_CHECKING

from engine.model.periods import Calendar, to_date
from engine.model.rounding import decimal_places
from engine.model.types import Type, Value
from engine.model.writing import plain_text
from engine.run.results import Result
from grammar.problems import error
from reports.notebook import table_html

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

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

    def to_arrow(self) -> pyarrow.Table:
        """Numbers are decimals. If a rule can give one like 5/6, `NAME_exact` has it as text."""
        _require("pyarrow")
        from engine.run.arrow import arrow_table

        return arrow_table(self._result)

    def to_polars(self) -> polars.DataFrame:
        """The columns of `to_arrow`."""
        _require("polars")
        import polars

        return polars.DataFrame(self.to_arrow())

    def to_pandas(self) -> pandas.DataFrame:
        """Numbers are `Decimal`s, or `Fraction`s for a rule that can give one like 5/6."""
        _require("pandas")
        table = self.to_arrow()
        from engine.run.arrow import EXACT_SUFFIX

        frame = table.select(self.columns).to_pandas()
        for name in self.columns:
            if name + EXACT_SUFFIX in table.column_names:
                texts = table[name + EXACT_SUFFIX].to_pylist()
                frame[name] = [text and Fraction(text) for text in texts]
        return frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        return table_html(self._result)

    def __len__(self) -> int:
        return self._result.count

    def __iter__(self) -> Iterator[dict[str, PythonValue]]:
        columns, calendar = self._result.columns, self._result.calendar
        for row in self._result.rows():
            cells = zip(columns, row, strict=True)
            yield {c.name: python_value(value, c.type, calendar, c.places) for c, value in cells}

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows of {', '.join(self.columns)}>"


def _require(library: str) -> None:
    if not find_spec(library):
        help = 'install the extra, as in `pip install ".[tables]"`'
        raise error(f"{library} is not installed", help=help)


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
