"""Leaves a period that is incomplete in one table out of the others too.

A meter row that lost its instructions would otherwise be settled as if it had none.
"""

from __future__ import annotations

from collections.abc import Mapping

from engine.data.database import Database, quoted, stored_column
from engine.data.facts import stored_name
from engine.data.flaws import Flaws, at, counted
from engine.data.raw import RawTable
from engine.data.resampling import Holes
from engine.model.periods import Period
from engine.model.schema import Schema


def spread(
    database: Database, schema: Schema, holes: Holes, stored: Mapping[str, RawTable], flaws: Flaws
) -> None:
    """To the tables about the same names. A hole widens to the period of their facts."""
    own = schema.period_among(schema.tables[holes.table].keys)
    names = _names(schema, holes.table)
    alike = {
        table: period
        for table in stored
        if _names(schema, table) == names
        and (period := schema.period_among(schema.tables[table].keys))
        and period.seconds
    }
    assert own
    facts = [period for table, period in alike.items() if not schema.tables[table].may_be_absent]
    widest = max([own, *facts], key=lambda period: period.seconds or 10**6)
    spans = _spans(database, schema, holes, own, widest)
    for table, period in alike.items():
        if not period.fits_in(widest):
            continue
        target, time = quoted(stored_name(table)), stored_column(period.name)
        tests = [f"{target}.{name} = hole.{name}" for name in map(stored_column, names)]
        tests.append(f'{target}.{time} >= hole."#from" AND {target}.{time} < hole."#to"')
        (count,) = database.one(
            f"DELETE FROM {target} USING {spans} hole WHERE {' AND '.join(tests)}"
        )
        message = (
            f"{counted(count, 'row')} of `{table}` left out, "
            f"since {'it' if table == holes.table else f'`{holes.table}`'} is incomplete "
            f"in the same `{widest.name}`"
        )
        flaws.add("incomplete", "warning", table, count, at(stored[table].locate(), message))


def _names(schema: Schema, table: str) -> set[str]:
    return {key for key in schema.tables[table].keys if schema.keys[key].type.kind == "entity"}


def _spans(database: Database, schema: Schema, holes: Holes, own: Period, widest: Period) -> str:
    calendar, time, rows = schema.calendar, stored_column(own.name), []
    for (key,) in database.query(f"SELECT DISTINCT {time} FROM {holes.relation}"):
        wide = calendar.keys(widest, *calendar.span(own, key))
        rows.append((key, calendar.span(widest, wide[0])[0], calendar.span(widest, wide[-1])[1]))
    types = dict.fromkeys(["#key", "#from", "#to"], "BIGINT")
    table = database.create(database.scratch_name("spans"), types, rows)
    return f'(FROM {holes.relation} JOIN {table} ON {time} = "#key")'
