"""Each folder here holds what one release offered and stored. Add to them; never edit them."""

from decimal import Decimal
from pathlib import Path

import pytest

import tariff
from tests.released.interface import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_all_that_it_offered_is_still_there(release):
    assert {*(release / "interface.txt").read_text().splitlines()} - {*interface()} == set()


@each_release
def test_its_rulebook_mapping_and_receipt_still_open(release, cli):
    assert tariff.test(release / "rules").passed
    done = cli("verify", release / "run")
    assert done.status == 0, done.out + done.err


def test_the_first_stored_run_is_right():
    run = tariff.run(RELEASES[0] / "rules", RELEASES[0] / "data")
    # (3 - 2 - 1/3) MWh at $40, then (2.5 - 1 - 1/3) MWh at $50.
    assert [row["daily"] for row in run["daily"]] == [Decimal("26.67"), Decimal("58.33")]
