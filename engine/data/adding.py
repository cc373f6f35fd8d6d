"""Adds up the rows that are parts of one figure, such as the meters of a plant."""

from __future__ import annotations

from dataclasses import replace

from engine.data.amounts import adds, may_add
from engine.data.database import stored_column
from engine.data.flaws import counted
from engine.data.source import Source
from engine.data.staging import Staged
from engine.data.titles import plain
from engine.model.writing import key_text
from grammar.problems import listing

PART = '"#part"'


def mark_parts(source: Source, staged: Staged) -> None:
    """Until the rows are added, their part is one more key."""
    spelt = [*map(plain, source.headers)]
    texts = ", ".join(source.text(spelt.index(plain(each))) for each in source.feed.add_across)
    source.database.query(
        f'CREATE OR REPLACE TABLE {staged.table} AS FROM {staged.table} JOIN (SELECT "#row", '
        f'[{texts}] AS {PART} FROM {source.relation}) USING ("#row")'
    )


def add_parts(source: Source, staged: Staged) -> Staged:
    table, across = source.schema.tables[source.table], listing(source.feed.add_across)
    keys, columns = [*map(stored_column, table.keys)], dict(staged.columns)
    grouping = f"GROUP BY {', '.join(keys)}" if keys else "HAVING count(*) > 0"
    groups, cells, faults = source.database.scratch_name("parts"), [], {}
    summed = [name for name in columns if name not in table.keys and _is_summed(source, name)]
    for name in (name for name in columns if name not in table.keys):
        cell, header = stored_column(name), source.header(name)
        cells.append(f"{'sum' if name in summed else 'min'}({cell}) AS {cell}")
        if name not in summed:
            faults[f"differ in `{header}`, which does not add up"] = f"min({cell}) <> max({cell})"
        if name not in summed or table.inputs[name].default != 0:
            faults[f"have `{header}` blank in some only"] = f"count({cell}) NOT IN (0, count(*))"
    tests = [f'{test} AS "#fault{index}"' for index, test in enumerate(faults.values())]
    selected = ", ".join(['min("#row") AS "#row"', 'count(*) AS "#parts"', *keys, *cells, *tests])
    source.database.query(
        f"CREATE TABLE {groups} AS SELECT {selected} FROM {staged.table} {grouping}"
    )
    for index, fault in enumerate(faults):
        _report(source, f'{groups} WHERE "#fault{index}"', f"has rows that {fault}", error=True)
    if (period := source.schema.period_among(table.keys)) and not table.may_be_absent:
        names = ", ".join(stored_column(key) for key in table.keys if key != period.name)
        short = f'"#parts" < max("#parts") OVER (PARTITION BY {names or "true"})'
        words = f"is the sum of fewer rows across {across} than at other times"
        _report(source, f"(FROM {groups} QUALIFY {short})", words, error=False)
    (count,) = source.database.one(f'SELECT sum("#parts") FROM {groups} WHERE "#parts" > 1')
    source.report(
        "added", "note", count or 0, f"{counted(count or 0, 'row')} added across {across}"
    )
    kept = ", ".join(['"#row"', *map(stored_column, columns)])
    source.database.query(f"CREATE OR REPLACE TABLE {staged.table} AS SELECT {kept} FROM {groups}")
    for name in summed if count else ():
        step = f"first of the rows added across {listing(source.feed.add_across, quote='')}"
        columns[name] = replace(columns[name], steps=(step, *columns[name].steps))
    return replace(staged, columns=columns)


def _is_summed(source: Source, name: str) -> bool:
    kind = source.schema.columns(source.table)[name]
    return adds(kind) or (may_add(kind) and source.feed.fields[name].combine == "sum")


def _report(source: Source, rows: str, words: str, error: bool) -> None:
    keys = source.schema.tables[source.table].keys
    found = source.database.query(
        f"""SELECT {", ".join(['count(*) OVER (), "#row"', *map(stored_column, keys)])} """
        f"FROM {rows} ORDER BY 2 LIMIT {source.flaws.limit}"
    )
    if found:
        count = found[0][0]
        cases = [source.at(row, f"{_subject(source, key)} {words}") for _, row, *key in found]
        summary = f"in {counted(count, 'case')}, a figure of `{source.table}` {words}"
        source.report("parts", "error" if error else "warning", count, summary, cases)


def _subject(source: Source, key: list[int | str]) -> str:
    """A row's time is still an instant, even where the table's period is a day."""
    schema, keys = source.schema, source.schema.tables[source.table].keys
    named = {k: v for k, v in zip(keys, key, strict=True) if not schema.keys[k].type.period}
    return key_text(schema, [*named], [*named.values()]) or f"table `{source.table}`"
