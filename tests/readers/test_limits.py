"""Files that would cost too much are refused before they do."""

import gzip
import subprocess
import sys

import pytest

from tests.readers.market import METER, METER_ROWS, workbook, zipped

CAPPED = """
import resource, sys
from tariff.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
main(sys.argv[1:])
"""


def nested(depth):
    return zipped({"meter.zip": nested(depth - 1)} if depth else {"meter.csv": METER})


def far_cell(book):
    book["meter"]["XFD1048576"] = 1


def test_each_limit_is_named_under_a_cap_on_memory_and_time(files, market):
    pytest.importorskip("resource")
    swollen = b"plant,interval,metered\n" + b"0" * 70_000_000
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    causes = {
        "meter.zip": (zipped({"a.csv": swollen}), "unpacks to too much"),
        "prices.csv.gz": (gzip.compress(swollen), "unpacks to too much"),
        "daily.csv": (b"owner,day,daily\r\n" + b" \n" * 2_000_001, "too many lines are blank"),
        "deep.zip": (nested(3), "packed too deep"),
        "many.zip": (zipped(dict.fromkeys(map(str, range(10_001)), "")), "too many files"),
        "plants.csv": (b"a" * 2_000_000, "line is too long"),
        "fees.csv": (b"a," * 6_000, "6,001 columns"),
        "far.xlsx": (workbook(far_cell, meter=[["plant"]]), "this spans 17,179,869,184 cells"),
        "orders.xml": (f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]><a>&e9;</a>', "never expanded"),
        "schedules.xml": ("<a>" * 100_000, "nests too deep"),
    }
    data = files({name: content for name, (content, _) in causes.items()})
    command = [sys.executable, "-c", CAPPED, "validate", market, data.path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 2, done.stderr
    blocks = done.stdout.split("Error: ")
    for name, (_, cause) in causes.items():
        assert any(block.startswith(name) and cause in block for block in blocks), name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = " + "[" * 5_000, "nests too deep"),
        ("#" * 1_000_001, "too long"),
        ("a" + ".a" * 9_000 + "=1", "too deep"),
    ],
    ids=["brackets", "length", "dots"],
)
def test_a_mapping_has_limits_too(files, text, cause):
    assert cause in files(mapping=text).refusal


def test_a_name_in_a_zip_leads_nowhere(files, tmp_path):
    data = files({"a.zip": zipped({f"{tmp_path}/../meter.csv": METER})})
    assert data.rows("meter") == METER_ROWS
    assert not (tmp_path.parent / "meter.csv").exists()


def test_a_rulebook_reads_nothing_outside_its_folder(cli, rules, market):
    folder = rules(f'use "{market}"')
    assert "is not a bundled rulebook" in cli("template", folder, "--out", folder / "a.xlsx").err
    (folder / "rules.tariff").unlink()
    (folder / "link.tariff").symlink_to(market / "market.tariff")
    assert "leads out of the rulebook" in cli("template", folder, "--out", folder / "a.xlsx").err
