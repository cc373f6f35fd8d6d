"""Small tools for running a bundled rulebook on tables that a test builds."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import tariff

RULEBOOKS = Path(tariff.__file__).parent / "rulebooks"


def csv_text(header, rows):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return "\n".join([header, *lines]) + "\n"


def moments(count, minutes=60, first="2007-07-10T07:00"):
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    return [start + timedelta(minutes=minutes * n) for n in range(count)]


def values(table, *keys):
    """A result by the given keys; with one key, by that key alone."""
    return {_key(row, keys): row[table.name] for row in table}


def totals(table, *keys):
    found = defaultdict(Decimal)
    for row in table:
        found[_key(row, keys)] += row[table.name]
    return dict(found)


def in_order(table):
    return [row[table.name] for row in table]


def figure(random, low, high):
    """A number with two decimal places."""
    return Decimal(random.randint(low * 100, high * 100)) / 100


def declared_results(book):
    return {
        name.text
        for group in book._program.book.declared("results")
        for name in group.targets
        if name.text in book._program.rules
    }


def _key(row, keys):
    return row[keys[0]] if len(keys) == 1 else tuple(row[key] for key in keys)
