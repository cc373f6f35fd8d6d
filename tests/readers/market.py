"""A small rulebook, and a way to see what is read for it."""

import io
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pytest

from engine.data.store import Hint
from engine.model.writing import exact_text
from tariff import Rulebook, TariffError
from tariff.api.data import open_data

RULES = """
rulebook "A small market"
  timezone "America/Los_Angeles"
  period interval = 10 min

version original
  filed 2018-01-01
  effective 2018-01-01

key plant: name, listed in plants

table plants per plant
  "The plants that are settled"
  input owner: owner
  input zone: zone
  input fuel: one of (gas, wind, pumped_storage), default gas
  input capacity: MW, at least 0 MW
    "The most that the plant can make"
  input on_test: yes/no, default no
  input stake: %, default 100%

table meter per plant, interval
  input metered: MWh, called "metered energy"

table schedules per plant, hour
  input scheduled: MW, default 0 MW

table orders per plant, interval
  input ordered: MWh, default 0 MWh
  input sent: time, optional

table prices per zone, interval
  input price: $/MWh

table fees per owner, day
  input fee: $, default $0

section "1" "Deviation"

rule excess per plant, interval: MWh
  = max(abs(metered - ordered - scheduled * 10 min) - max(5 MW, 3% * capacity) * 10 min, 0 MWh)

rule charge per plant, interval: $, rounded to 0.01
  = when on_test then $0 otherwise excess * price * stake

rule daily per owner, day: $
  = sum(charge)

results "Charges" charge, daily from meter
"""

PLANTS = "plant,owner,zone,capacity\nALDER,North Co,north,100\nBREEZE,South Co,north,400\n"
METER = """plant,interval,metered
ALDER,2024-07-31 23:50,1234.5
ALDER,2024-08-01 00:00,-0.25
BREEZE,2024-08-01 00:00,7
"""
PRICES = "zone,interval,price\nnorth,2024-07-31 23:50,60\nnorth,2024-08-01 00:00,30.06\n"
METER_ROWS = [
    ("ALDER", "2024-07-31T23:50:00-07:00", "1234.5"),
    ("ALDER", "2024-08-01T00:00:00-07:00", "-0.25"),
    ("BREEZE", "2024-08-01T00:00:00-07:00", "7"),
]


@dataclass
class Data:
    book: Rulebook
    path: Path

    def __fspath__(self):
        return str(self.path)

    __str__ = __fspath__

    @cached_property
    def opened(self):
        return open_data(self.book._program, self.path)

    @cached_property
    def dataset(self):
        return self.opened.read()

    @property
    def notes(self):
        return "\n".join(map(str, self.dataset.notes))

    def keys(self, table):
        return sorted(self.dataset.keys(table, Hint()))

    def rows(self, table, *columns):
        """In order, as exact text. By default, the keys and each column that holds anything."""
        dataset, schema = self.dataset, self.dataset.schema
        kinds = schema.columns(table)
        columns = columns or [c for c in kinds if c in dataset.facts.tables[table].columns]
        return [
            tuple(
                None if row.get(c) is None else exact_text(row[c], kinds[c], schema.calendar)
                for c in columns
            )
            for row in (dataset.row(table, key) for key in self.keys(table))
        ]

    def column(self, table, name):
        return [value for (value,) in self.rows(table, name)]

    def places(self, table, column=None):
        return [str(self.dataset.locate(table, key, column)) for key in self.keys(table)]

    @property
    def refusal(self):
        with pytest.raises(TariffError) as caught:
            self.opened.read()
        return str(caught.value)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(change=None, /, **sheets):
    """`change` is given the openpyxl workbook before it is saved."""
    import openpyxl

    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(packed)
    return packed.getvalue()
