import shutil

import pytest

ORIGINAL = """
rulebook "Harbour dues"
  timezone "Europe/London"

version original
  filed 2020-01-10
  effective 2020-03-01

table ships per ship
  input length: number, at least 0
  input charity: yes/no, default no

table calls per ship, day
  input berthed: h

section "10" "Rebates"

note rebate_table, not encodable
  "The scale of rebates is not published"

section "2" "Berthing"

parameter rate = $3/h
  cite "2(a)"

function at_least_one(stay: h): h
  = max(stay, 1 h)

# The heart of it.
rule dues per ship, day: $, rounded to 0.01
  cite "2(a)"
  "What a ship owes for a day"
  = rate * at_least_one(berthed)  # no part hours below one

exemption charitable from dues
  cite "2(b)"
  when charity

exemption small from dues
  cite "2(c)"
  when length < 5

example "two hours"
  cite "2(a)"
  given berthed = 2 h, length = 20
  expect dues = $6

section "3" "Pilotage"

note pilotage, taken as input
  "The pilots' guild sets its own fee"
"""

SECOND = """
version second amends original
  filed 2021-02-01
  effective 2021-04-01

section "2"

amend parameter rate = $4/h
  cite "2(a)"
  item "A" because "Dredging costs more"

repeal small

version proposal amends second

section "4" "Lights"

parameter light_dues = $1
"""


@pytest.fixture
def harbour(folder):
    return folder({"original.tariff": ORIGINAL, "second.tariff": SECOND})


@pytest.fixture
def bundled_harbour(harbour, tmp_path, monkeypatch):
    """Stands in for the bundled rulebooks, which take far longer to compile."""
    shelf = tmp_path / "bundled"
    shutil.copytree(harbour, shelf / "harbour")
    for module in ("rulebooks", "amend"):
        monkeypatch.setattr(f"tariff.api.{module}.BUNDLED", shelf)
