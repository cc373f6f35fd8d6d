"""SQL for cells that leave nothing to interpret: a test that a cell is so, and its stored value."""

from __future__ import annotations

from engine.data.source import name_sql
from engine.model.types import Type

INSTANTS = "TIMESTAMP WITH TIME ZONE"
INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT")

# Below 15 digits no two decimals share a double, so a double only has to name its decimal.
LARGEST_COUNT = 10**15

_WITH_OFFSET = r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(Z|[+-](0\d|1[0-3])(:[0-5]\d)?)"

# With no test, a cell is plain unless its value is null.
Plain = tuple[str | None, str]


def plain_cell(cell: str, raw: str, kind: Type, places: int) -> Plain | None:
    """`raw` is the cell's type in the file. None if no cell of that type is plain."""
    match kind.kind, raw:
        case "text" | "entity", "VARCHAR":
            return f"{name_sql(cell)} = {cell} AND NOT prefix({cell}, '#')", cell
        case "yes/no", "BOOLEAN":
            return None, cell
        case "yes/no", "VARCHAR":
            return f"{cell} IN ('no', 'yes', 'false', 'true')", f"{cell} IN ('yes', 'true')"
        case "time", "VARCHAR":
            seconds = f"epoch_us({cell}::TIMESTAMPTZ) // 1000000"
            return f"regexp_full_match({cell}, '{_WITH_OFFSET}')", seconds
        case "time", _ if raw == INSTANTS:
            return f"epoch_us({cell}) % 1000000 = 0", f"epoch_us({cell}) // 1000000"
        case "number", _ if places <= 9:
            return _number(cell, raw, places)
    return None


def _number(cell: str, raw: str, places: int) -> Plain | None:
    scale = 10**places
    if raw in INTEGERS:
        largest = LARGEST_COUNT // scale
        return f"{cell} BETWEEN -{largest} AND {largest}", f"{cell}::BIGINT * {scale}"
    double = f"{cell}::DOUBLE"
    count = f"({double} * {scale})::BIGINT"
    test = f"{count} / {scale} = {double} AND abs({double}) < {LARGEST_COUNT // scale}"
    if raw == "VARCHAR":
        return f"strlen({cell}) < 17 AND NOT contains({cell}, '_') AND {test}", count
    if raw.startswith("DECIMAL"):
        return f"round({cell}, {places}) = {cell} AND {test}", count
    return (test, count) if raw == "DOUBLE" else None
