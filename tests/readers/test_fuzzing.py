"""Damaged input ends in a result or a located error, never in a traceback or a hang."""

import gzip
import io
import tomllib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pytest

import tariff
from engine.data.flaws import Flaws
from engine.data.gaps import find_gaps
from engine.data.load import load
from reports.mapping_draft import draft_text
from tariff.api.data import find_data
from tariff.api.map import draft_mapping
from tests.readers.fuzzing import (
    damaged_bytes,
    damaged_inside,
    damaged_text,
    survives,
    swapped_words,
)
from tests.readers.market import METER, PLANTS, RULES, workbook, zipped

EXAMPLES = Path(__file__).parents[2] / "examples"
UNTIDY = """Title

Plant;Interval Ending;metered (kW)
"A;1";7/31/2024 11:50 PM;(1.234,5)
B;8/1/2024 0:00;7
"""
XML = "<a><h><u>x</u></h>" + '<r plant="A"><capacity>1</capacity><fuel>gas</fuel></r>' * 2 + "</a>"
SOURCE = "Unit,Day,HE,N,MW,Kind,Flag\n" + "".join(
    f"A,2019-11-03,{hour},{n},{n}.5,{kind},N\n" for hour in (2, 25) for n in (1, 2) for kind in "mo"
)
MAPPING = """format = 1
incomplete = "leave out"
blanks = ["n/a"]
[[tables.meter]]
files = "source.csv"
where.Kind = "m"
timezone = "America/Los_Angeles"
time = { day = "Day", hour_ending = "HE", interval = "N", length = "5 min", hours = "by the clock" }
columns.plant = { column = "Unit", translate = { A = "ALDER" } }
columns.metered = { column = "MW", unit = "kW", multiply_by = -1.5, combine = "sum" }
[tables.orders]
files = ["source.csv"]
time = { day = "Day", hour_ending = "HE", interval = "N", length = "30 min", hours = "in order" }
columns.plant.value = "ALDER"
columns.ordered = { column = "MW", measured_at = "end", where.Kind = "o", combine = "average" }
columns.sent = { column = "Day", timezone = "+10:00", combine = "first" }
[tables.schedules]
files = "wide.csv"
wide = { keep = "hour", heading = "plant", value = "scheduled" }
time = { column = "hour", marks = "end" }
"""


def read_all(data):
    """As `validate` does, but for working out the rules."""
    opened, flaws = find_data(data.book._program, data.path), Flaws()
    find_gaps(load(opened.database, opened.layout, flaws=flaws), flaws)
    flaws.raise_if_any()


def test_text_files(files, either_size):
    def attempt(chance):
        name, text = chance.choice([("meter", METER), ("meter", UNTIDY), ("plants", PLANTS)])
        content = damaged_text(text, chance).encode(chance.choice(["utf-8", "utf-8", "utf-16"]))
        read_all(
            files(**{name: damaged_bytes(content, chance) if chance.random() < 0.2 else content})
        )

    survives(attempt, 25)


def test_the_one_pass_reader_accepts_only_what_the_full_one_reads_alike(files, monkeypatch):
    clean = METER.replace(":50,", ":50:00-07:00,").replace("00:00,", "07:00:00Z,")

    def outcome(text, fewest_bytes):
        monkeypatch.setattr("engine.readers.delimited.LARGE_BYTES", fewest_bytes)
        data = files(meter=text.encode(), plants=PLANTS)
        try:
            return data.rows("meter"), data.places("meter"), data.notes
        except tariff.TariffError as caught:
            return str(caught)

    def attempt(chance):
        text = damaged_text(clean, chance)
        assert outcome(text, 0) == outcome(text, 10**9), repr(text)

    survives(attempt, 20)


def test_other_formats(files):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    packed, time = io.BytesIO(), datetime(2024, 8, 1, tzinfo=UTC)
    parquet.write_table(pa.table({"plant": ["A"], "interval": [time], "metered": [1.5]}), packed)
    rows = [["plant", "interval", "metered"], ["A", datetime(2024, 8, 1), 1.5], ["B", "#N/A", "=1"]]
    sheets = workbook(lambda book: book["meter"].merge_cells("A2:A3"), meter=rows)
    ways = [
        ("meter.parquet", damaged_bytes, packed.getvalue()),
        ("meter.csv.gz", damaged_bytes, gzip.compress(METER.encode(), mtime=0)),
        ("meter.zip", damaged_bytes, zipped({"a.csv": METER, "b.csv": METER})),
        ("meter.xlsx", damaged_bytes, sheets),
        ("meter.xlsx", damaged_inside, sheets),
        ("meter.xlsx", damaged_inside, sheets),
        ("plants.xml", lambda text, chance: damaged_text(text, chance).encode(), XML),
    ]

    def attempt(chance):
        name, damage, content = chance.choice(ways)
        read_all(files({name: damage(content, chance)}))

    survives(attempt, 50)


def test_mappings(files):
    wide = "hour,ALDER,BREEZE\n2024-07-31 24:00,1,2"

    def attempt(chance):
        texts = {"mapping.toml": MAPPING, "source.csv": SOURCE, "wide.csv": wide}
        name = chance.choice([*texts, *["mapping.toml"] * 5])
        texts[name] = damaged_text(texts[name], chance)
        read_all(files({name: text.encode() for name, text in texts.items()}))

    survives(attempt, 40)


def test_drafts_of_mappings(files, book):
    def attempt(chance):
        data = files(x=damaged_text(chance.choice([SOURCE, UNTIDY, PLANTS]), chance).encode())
        with suppress(tariff.TariffError):
            text = draft_text(draft_mapping(book, [data.path / "x.csv"], data.path))
            tomllib.loads(text)
            (data.path / "mapping.toml").write_text(text, encoding="utf-8")
            read_all(data)

    survives(attempt, 10)


def test_formulas():
    formulas = [
        "Charge = max(0, |E - S| - 0.03 * Pmax) * Price / 6",
        r"P_{h} = \frac{\sum_{i} Q_i \cdot LMP_i}{\sum_{i} Q_i}",
        "if x > 5 MW and y <= 0 then -x^2 else min(x, 50% * y)",
    ]

    def attempt(chance):
        formula = chance.choice(formulas)
        str(tariff.compare(formula, damaged_text(formula, chance), time_limit=1))

    survives(attempt, 20)


def test_rules(tmp_path):
    household = {
        path.name: path.read_text() for path in sorted(EXAMPLES.glob("household/*.tariff"))
    }

    def attempt(chance):
        texts = dict(chance.choice([{"rulebook.tariff": RULES}, household, household]))
        name = chance.choice([*texts])
        texts[name] = chance.choice([damaged_text, swapped_words])(texts[name], chance)
        for path in tmp_path.glob("*.tariff"):
            path.unlink()
        for name, text in texts.items():
            (tmp_path / name).write_bytes(text.encode())
        tariff.test(tmp_path)

    survives(attempt, 40)
