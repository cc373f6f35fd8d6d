"""A workbook to fill in: a sheet for each table, with units, hints and drop-down lists."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import IO, Any

from engine.data.needs import Need, may_stay_empty
from engine.graph.program import Program
from engine.model.schema import Input, Schema
from engine.model.types import Type
from engine.model.writing import plain_text, with_unit
from reports.workbooks import DATE, MOST_ROWS, TEXT, TIME, Book, Heading, workbook

_FORMATS = {"time": TIME, "date": DATE, "clock": "hh:mm", "number": None}
_LONGEST_HINT, _LONGEST_TITLE = 255, 32


def write_template(program: Program, wanted: Sequence[Need], target: IO[bytes]) -> None:
    schema = program.schema
    sheets = {need.table.name: _columns(schema, need) for need in wanted}
    spare = may_stay_empty(schema, wanted)
    with workbook(target) as book:
        book.table("About", _GUIDE, _guide(schema, wanted, sheets), _advice(program))
        choices = _Choices(book)
        made = {name: book.sheet(name) for name in sheets}
        for need in wanted:
            sheet = made[need.table.name]
            _lay_out(book, sheet, schema, sheets[need.table.name], choices, made)
            sheet.set_tab_color("#A6A6A6" if need.table.name in spare else "#1F3A5F")


_GUIDE = [
    Heading("sheet", width=24),
    Heading("column", width=28),
    Heading("write", width=50),
    Heading("if blank", width=20),
    Heading("what it is", width=64),
]


def _advice(program: Program) -> list[str]:
    return [
        program.book.title,
        "Fill in the sheets with a dark tab. One with a grey tab may stay empty. "
        "Keep the names of the sheets and their first rows.",
        f"Times are local to {program.schema.calendar.zone.key}. In an hour that happens twice, "
        "write the offset from UTC after the time, as in +01:00.",
    ]


def _columns(schema: Schema, need: Need) -> list[Input]:
    keys = (schema.keys[key] for key in need.table.keys)
    return [Input(key.name, need.table.name, key.type, key.default) for key in keys] + need.inputs


def _guide(
    schema: Schema, wanted: Sequence[Need], sheets: dict[str, list[Input]]
) -> list[list[str | None]]:
    rows, spare = list[list[str | None]](), may_stay_empty(schema, wanted)
    for need in wanted:
        table = need.table
        shape = f"a row for each {', '.join(table.keys)}" if table.keys else "one row"
        rows.append(
            [table.name, None, shape, "may stay empty" * (table.name in spare), table.description]
        )
        for column in sheets[table.name]:
            cited = f"{column.description or ''}{f' ({column.cite})' * bool(column.cite)}".strip()
            rows.append(
                [None, _header(column), _form(schema, column), _if_blank(schema, column), cited]
            )
    return rows


def _header(column: Input) -> str:
    unit = column.type.unit.name
    return f"{column.name} ({unit})" if unit else column.name


def _form(schema: Schema, column: Input) -> str:
    kind = column.type
    if kind.period:
        if not kind.period.seconds:
            return f"the first day of the {kind.period.name}" if kind.period.months else "a date"
        length = "hour" if kind.period.seconds == 3600 else f"{kind.period.seconds // 60} minutes"
        return f"the date and time that start the {length}"
    if kind.kind == "entity":
        home = schema.list_of(kind)
        return f"a name from the sheet {home}" if home and home != column.table else "a name"
    words = {"yes/no": "yes or no", "time": "a date and time"}.get(kind.kind, str(kind))
    words = f"a number, in {words}" if kind.unit.name else words.replace("`", "")
    for side, bound in (("least", column.at_least), ("most", column.at_most)):
        if bound is not None:
            words += f", at {side} {with_unit(bound, kind, schema.calendar)}"
    return words


def _if_blank(schema: Schema, column: Input) -> str:
    if column.default is not None:
        return with_unit(column.default, column.type, schema.calendar)
    return "none" if column.optional else "must be filled in"


def _lay_out(
    book: Book,
    sheet: Any,
    schema: Schema,
    columns: list[Input],
    choices: _Choices,
    sheets: dict[str, Any],
) -> None:
    book.head(sheet, 0, [Heading(_header(column)) for column in columns])
    for index, column in enumerate(columns):
        kind = column.type
        # As text, a name such as 007 or MAR1 is not turned into a number or a date.
        style = book.style(num_format=_FORMATS.get(kind.kind, TEXT))
        longest = max(map(len, kind.choices), default=0)
        sheet.set_column(index, index, max(len(_header(column)) + 4, longest + 4, 18), style)
        words = [f"Write {_form(schema, column)}", f"If blank: {_if_blank(schema, column)}"]
        hint = ". ".join(filter(None, [column.description, *words])) + "."
        prompt = {
            "input_title": column.name[:_LONGEST_TITLE],
            "input_message": hint[:_LONGEST_HINT],
        }
        sheet.data_validation(0, index, 0, index, {"validate": "any"} | prompt)
        home = schema.list_of(kind)
        if home in sheets and home != column.table:
            names = f"='{sheets[home].name}'!$A$2:$A${MOST_ROWS}"
            test: dict[str, Any] = {"validate": "list", "source": names, "error_type": "warning"}
        else:
            test = choices.test(kind) or _bounds(schema, column)
        if test:
            sheet.data_validation(1, index, MOST_ROWS - 1, index, test)


def _bounds(schema: Schema, column: Input) -> dict[str, Any]:
    if column.type.kind != "number":
        return {}
    low, high = (
        edge if bound is None else plain_text(Fraction(bound), column.type, schema.calendar)
        for bound, edge in ((column.at_least, "-1E18"), (column.at_most, "1E18"))
    )
    message = f"Write {_form(schema, column)}."[:_LONGEST_HINT]
    limits = {"criteria": "between", "minimum": float(low), "maximum": float(high)}
    return {"validate": "decimal", "error_message": message} | limits


class _Choices:
    """A list that is too long to stand in a cell's rule goes on a hidden sheet."""

    def __init__(self, book: Book) -> None:
        self.book, self.sheet, self.rows = book, None, 0

    def test(self, kind: Type) -> dict[str, Any]:
        words = ["yes", "no"] if kind.kind == "yes/no" else list(kind.choices)
        if len(",".join(words)) <= _LONGEST_HINT and not {*',"'} & {*"".join(words)}:
            return {"validate": "list", "source": words} if words else {}
        sheet = self.sheet = self.sheet or self.book.sheet("Choices")
        sheet.hide()
        for row, word in enumerate(words, self.rows):
            self.book.write(sheet, row, 0, word)
        first, self.rows = self.rows + 1, self.rows + len(words)
        return {"validate": "list", "source": f"='{sheet.name}'!$A${first}:$A${self.rows}"}
