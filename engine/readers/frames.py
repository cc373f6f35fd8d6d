"""Reads pandas, Polars and Arrow tables, by way of a scratch Parquet file."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from engine.data.database import Database, file_literal
from engine.data.raw import RawTable
from engine.data.store import Location
from engine.model.rounding import decimal_places, fixed_point
from grammar.problems import error

# More than any input is held to, so that a fraction such as 5/6 is rounded once, and with a note.
_ENDLESS_PLACES = 40


def frame_tables(frames: Mapping[str, object]) -> list[RawTable]:
    if not find_spec("pyarrow"):
        help = 'install the extra, as in `pip install ".[tables]"`'
        raise error("data frames need pyarrow, which is not installed", help=help)
    return [FrameTable(str(name), _columns(str(name), frame)) for name, frame in frames.items()]


@dataclass
class FrameTable:
    """`columns` pairs each header with an Arrow array or a pandas series."""

    name: str
    columns: list[tuple[str, Any]]

    def headers(self, database: Database) -> list[str]:
        return [header for header, _ in self.columns]

    def open(self, database: Database) -> str:
        import pyarrow as pa
        from pyarrow import parquet

        path = database.folder / f"{database.fresh_name('frame')}.parquet"
        arrays = {f"c{i}": _plain(column) for i, (_, column) in enumerate(self.columns)}
        parquet.write_table(pa.table(arrays), path, compression="none")
        source = f"read_parquet({file_literal(path)}, file_row_number=true)"
        return f'(SELECT {", ".join(arrays)}, file_row_number AS "#row" FROM {source})'

    def locate(self, row: int | None = None) -> Location:
        return Location(f"data[{self.name!r}]", None if row is None else row + 1, counted_in="row")


def _columns(name: str, frame: Any) -> list[tuple[str, Any]]:
    import pyarrow as pa

    library = type(frame).__module__.partition(".")[0]
    if hasattr(frame, "reset_index") and hasattr(frame, "index"):
        frame = frame.to_frame() if hasattr(frame, "to_frame") else frame
        levels = [n for n in frame.index.names if n is not None and n not in frame.columns]
        indexed = [(str(n), frame.index.get_level_values(n).to_series()) for n in levels]
        return indexed + [(str(header), column) for header, column in frame.items()]
    if library == "polars" and hasattr(frame, "collect_schema"):
        frame = frame.lazy().collect()
        return [(c.name, c.to_list() if c.dtype.is_object() else c.to_arrow()) for c in frame]
    if hasattr(frame, "__arrow_c_stream__"):
        with suppress(pa.ArrowInvalid):
            table = pa.table(frame)
            return list(zip(table.column_names, table.columns, strict=True))
    raise error(
        f"this is a {type(frame).__name__}, not a table",
        help="give a pandas, Polars or Arrow table",
        place=f"data[{name!r}]",
    )


def _plain(column: Any) -> Any:
    """An array that Parquet carries without changing its meaning; failing that, text."""
    import pyarrow as pa

    if isinstance(column, list):
        return _as_text(column)
    if hasattr(column, "isna"):
        # Arrow would guess one type for objects, and give all their times one zone.
        if column.dtype.kind == "O" and column.dtype.name not in ("str", "string"):
            blanks = column.isna().tolist()
            return _as_text([None if no else v for v, no in zip(column, blanks, strict=True)])
        column = pa.array(column, from_pandas=True)
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_floating(kind):
        with suppress(pa.ArrowException):  # One blank turns the numbers 101, 102 to 101.0, 102.0.
            return column.cast(pa.int64())
    if pa.types.is_decimal(kind) and (kind.precision > 38 or kind.scale < 0):
        return _as_text(column.to_pylist())
    if pa.types.is_string_view(kind) or pa.types.is_null(kind):
        return column.cast(pa.large_string())
    carried = "string large_string integer float32 float64 decimal boolean timestamp date time"
    if any(getattr(pa.types, f"is_{word}")(kind) for word in carried.split()):
        return column
    return _as_text(column.to_pylist())


def _as_text(values: list[Any]) -> Any:
    import pyarrow as pa

    return pa.array(
        [None if value is None else _text(value) for value in values], pa.large_string()
    )


def _text(value: object) -> str:
    if isinstance(value, Fraction):
        places = decimal_places(value)
        return fixed_point(value, _ENDLESS_PLACES if places is None else places)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
