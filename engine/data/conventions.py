"""Settles a table's decimal mark and order of dates, once for all its rows, or asks."""

from __future__ import annotations

from collections.abc import Sequence

from engine.data.database import literal
from engine.data.feeds import DateOrder
from engine.data.flaws import clipped
from engine.data.moments import orders_of
from engine.data.numbers import MARK_NAMES
from engine.data.raw import traits_of
from engine.data.source import Source
from grammar.problems import TariffError

# Forms that make sense only if M is the decimal mark, and so G the mark between thousands.
_PROOF = r"M(\d\d?|\d{4,})(\D|$)|(^|[^\dGM])(0?|\d{4,})M\d|\d[G ']\d{3}M\d|\dG\d{3}G\d"
_WORDS = r"[a-zA-Z]{4}|\d[a-df-zA-DF-Z]+\d"


def decimal_mark(source: Source, names: Sequence[str]) -> tuple[str, str]:
    """The mark, and the reason for it. Where rows disagree, the fewer are then reported."""
    feed, traits = source.feed, traits_of(source.feed.raw)
    if mark := feed.style.decimal:
        return mark, f'the mapping says `decimal = "{mark}"`'
    cells = {name: source.cell(feed.fields[name]) for name in names}
    texts = [
        f'SELECT "#row", {literal(source.header(name))} AS header, {cell} AS text '
        f"FROM {source.relation}"
        for name, (cell, raw_type) in cells.items()
        if raw_type == "VARCHAR" and feed.fields[name].position is not None
    ]
    if not texts:
        return ".", "write it with a decimal point"
    typed = r"AND NOT regexp_full_match(text, '-?\d+(\.\d+)?')" * traits.typed
    found = {
        kind: (count, row, header, text)
        for kind, count, row, header, text in source.database.query(
            f"SELECT CASE WHEN {_proves('.', ',')} THEN '.' WHEN {_proves(',', '.')} THEN ',' "
            r"WHEN regexp_matches(text, '\d,\d{3}') THEN 'comma' "
            r"WHEN regexp_matches(text, '\d\.\d{3}') THEN 'point' END, "
            'count(*), min("#row"), arg_min(header, "#row"), arg_min(text, "#row") '
            f"FROM ({' UNION ALL '.join(texts)}) "
            f"WHERE NOT regexp_matches(text, '{_WORDS}') {typed} GROUP BY 1"
        )
    }
    if proved := [mark for mark in MARK_NAMES if mark in found]:
        mark = max(proved, key=lambda mark: found[mark][0])
        _, row, _, text = found[mark]
        where = feed.raw.locate(row)
        return mark, f"`{clipped(text.strip())}` at {where} has a decimal {MARK_NAMES[mark]}"
    if doubt := found.get("comma") or (traits.commas_likely and found.get("point")):
        _, row, header, text = doubt
        if not text.lstrip(" (-").startswith("$") or traits.commas_likely:
            message = (
                f"`{clipped(text.strip())}` in column `{header}` could have a decimal mark or a "
                "mark between thousands, and no other number shows which"
            )
            help = feed.setting('decimal = "."', 'decimal = ","')
            raise TariffError(source.at(row, message, help, header))
    return ".", "write it with a decimal point"


def _proves(mark: str, group: str) -> str:
    pattern = _PROOF.replace("[^\\dGM]", "[^\\d.,]").replace("[G ']", f"[{group} ']")
    pattern = pattern.replace("M", f"[{mark}]").replace("G", f"[{group}]")
    return f"regexp_matches(text, {literal(pattern)})"


def date_order(source: Source, texts: dict[str, str]) -> DateOrder | None:
    """`texts` has SQL for each column of dates. None if no date depends on the order."""
    if source.feed.style.dates:
        return source.feed.style.dates
    votes: dict[DateOrder, int] = {}
    doubt = None
    for name, sql in texts.items():
        for text, row, rows in source.distinct(sql):
            orders = orders_of(text) or set()
            if len(orders) == 1:
                order = orders.pop()
                votes[order] = votes.get(order, 0) + rows
            elif orders:
                doubt = doubt or (name, text.partition("\x1f")[0].strip(), row)
    if votes or not doubt:
        return max(votes, key=votes.__getitem__, default=None)
    header = source.header(doubt[0])
    message = (
        f"`{clipped(doubt[1])}` in column `{header}` could have the day or the month first, "
        "and no other date shows which"
    )
    help = source.feed.setting('dates = "month first"', 'dates = "day first"')
    raise TariffError(source.at(doubt[2], message, help, header))
