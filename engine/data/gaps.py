"""Finds the periods that a table skips, between a name's first row and its last."""

from __future__ import annotations

from engine.data.database import quoted, stored_column
from engine.data.dataset import Dataset
from engine.data.facts import stored_name
from engine.data.flaws import Flaws, at, counted
from engine.model.periods import Period
from engine.model.writing import key_text, plain_text


def find_gaps(dataset: Dataset, flaws: Flaws) -> None:
    """A table of exceptions to defaults, or of events, is expected to skip periods."""
    for name, facts in dataset.facts.tables.items():
        table = dataset.schema.tables[name]
        period = dataset.schema.period_among(table.keys)
        continuous = not table.optional and (table.required or table.givens)
        if period and facts.rows and continuous and (period.seconds != 1):
            _gaps(dataset, name, period, flaws)


def _gaps(dataset: Dataset, name: str, period: Period, flaws: Flaws) -> None:
    schema, raw = dataset.schema, dataset.raw[name]
    names = [key for key in schema.tables[name].keys if key != period.name]
    time, cells = stored_column(period.name), "".join(f", {stored_column(key)}" for key in names)
    index = f"{time} // {period.seconds or 1}"
    if period.months:
        day = f"DATE '1970-01-01' + {time}::INTEGER"
        index = f"(year({day}) * 12 + month({day}) - 1) // {period.months}"
    window = f"OVER (PARTITION BY true{cells} ORDER BY {time})"
    found = dataset.database.query(
        f'SELECT count(*) OVER (), sum("#lost") OVER (), * FROM (SELECT "#row", '
        f'{index} - lag({index}) {window} - 1 AS "#lost", lag({time}) {window}{cells} '
        f'FROM {quoted(stored_name(name))}) WHERE "#lost" > 0 ORDER BY "#row" LIMIT {flaws.limit}'
    )
    if not found:
        return
    calendar, kind, cases = schema.calendar, schema.keys[period.name].type, []
    for _, _, row, lost, before, *key in found:
        first = plain_text(
            calendar.key_at(period, calendar.span(period, before)[1]), kind, calendar
        )
        whose = f" for {key_text(schema, names, key)}" * bool(names)
        message = f"before this, no row{whose} in {counted(lost, period.name)} from {first}"
        cases.append(at(raw.locate(row), message, column=period.name))
    count, periods = found[0][:2]
    message = f"{counted(count, 'gap')} in `{name}`, of {counted(periods, period.name)} in all"
    flaws.add("gap", "warning", name, count, at(raw.locate(), message, column=period.name), cases)
