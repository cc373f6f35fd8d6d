"""A small invented tariff with an amendment, a reading, an outage clause and pooling."""

import json
import os
import shutil

import pytest

from tariff.api.explanations import explain

RULES = """
rulebook "Lakeside deviation charge"
  timezone "America/Los_Angeles"
  period interval = 15 min
  assume first_day = 2024-03-01 "The notice is lost"

version first
  filed 2024-01-15
  effective first_day
  docket "ER24-1"

table plants per plant
  input owner: owner
  input capacity: MW, at least 0 MW
  input pool: pool, optional
  input on_test: yes/no, default no

table pools per pool
  input owner: owner

table meter per plant, interval
  input metered: MWh, controllable
  input scheduled: MWh, default 0 MWh

table outages per plant, interval
  input onset: time, optional
  input notified: time, optional, controllable

table prices per interval
  input price: $/MWh

section "1"

parameter rate = 25%

rule band per plant: MWh
  = max(2 MW, 2% * capacity) * 10 min

rule deviation per plant, interval: MWh
  = metered - scheduled

rule excess per plant, interval: MWh
  = max(abs(deviation) - band, 0 MWh)

rule charge per plant, interval: $, rounded to 0.01, owed by owner, charge code "4470"
  plot metered against scheduled within band
  cite "1(a)"
  = excess * price * rate

note cents on charge
  "The text names no rounding"

exemption testing from charge
  cite "1(b)"
  "A plant on test is not charged"
  when on_test

reading notice: one of (strict, lenient) = strict
  cite "1(c)"

exemption outage from charge
  cite "1(c)"

requirement outage_began for outage
  "An outage began"
  that onset is present

requirement outage_told for outage
  cite "1(c)"
  "The operator was told in time"
  that notified is present and notified within 30 min after onset
  unless notice = lenient

exemption pooled from charge
  cite "1(d)"
  see pool_charge
  when pool is present

rule pool_deviation per pool, interval: MWh
  = sum(deviation)

rule pool_charge per pool, interval: $, rounded to 0.01, owed by owner, charge code "4470"
  cite "1(d)"
  = max(abs(pool_deviation) - 1 MWh, 0 MWh) * price * rate

rule daily per owner, day: $
  = sum(charge) + sum(pool_charge)

section "2"

rule may_bid per plant: yes/no
  = all requirements

requirement large for may_bid
  cite "2(a)"
  "The plant is large enough"
  that capacity >= 150 MW

requirement proven for may_bid
  cite "2(b)"
  that not on_test

version second amends first
  filed 2024-06-03
  effective 2024-08-01

section "1"

amend parameter rate = 50%
  item "A" because "The old rate deterred nobody"
"""

TABLES = {
    "plants": """
        plant,owner,capacity,pool,on_test
        ASH,North,150,,
        BAY,North,100,,yes
        COVE,South,100,LAKE,
        DELL,South,100,LAKE,
    """,
    "pools": "pool,owner\nLAKE,South\n",
    "meter": """
        plant,interval,metered,scheduled
        ASH,2024-07-31 23:00,18,20
        ASH,2024-07-31 23:15,20.25,20
        ASH,2024-07-31 23:30,15,20
        ASH,2024-08-01 00:00,23,20
        BAY,2024-07-31 23:00,10,12
        COVE,2024-07-31 23:00,15,10
        DELL,2024-07-31 23:00,7,10
    """,
    "outages": """
        plant,interval,onset,notified
        ASH,2024-07-31 23:30,2024-07-31 23:00,2024-07-31 23:34
    """,
    "prices": """
        interval,price
        2024-07-31 23:00,40
        2024-07-31 23:15,40
        2024-07-31 23:30,40
        2024-08-01 00:00,40
    """,
}


HEADER = "Charge Code,plant,pool,interval,Amount ($)\n"
RIGHT = [
    "4470,ASH,,2024-07-31 23:00,15.00",
    "4470,ASH,,2024-07-31 23:30,45.00",
    "4470,ASH,,2024-08-01 00:00,$50.00",
    "4470,,LAKE,2024-07-31 23:00,10",
]


@pytest.fixture
def billed(cli, lake, tmp_path):
    def reconcile(rows, *options, header=HEADER):
        (tmp_path / "bill.csv").write_text(header + "\n".join(rows) + "\n")
        done = cli("reconcile", *lake, tmp_path / "bill.csv", *options, "--format", "json")
        return done.status, json.loads(done.out)

    return reconcile


@pytest.fixture
def lake(rules, data):
    return rules(RULES), data(**TABLES)


@pytest.fixture
def memo(lake):
    def make(name, at=None, options=None, **keys):
        keys |= {"interval": f"2024-07-31 {at}"} if at else {}
        return explain(*lake, name, keys, **(options or {}))

    return make


@pytest.fixture
def program():
    def find(name):
        if not (path := shutil.which(name)) and not os.environ.get("CI"):
            pytest.skip(f"{name} is not installed")
        return path or name

    return find
