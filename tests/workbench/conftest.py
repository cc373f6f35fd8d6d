import html
import re
import time

import pytest
from fastapi.testclient import TestClient

from tariff.workbench.app import create_app
from tariff.workbench.workspace import Workspace

RULES = """
rulebook "Harbour grid"
  timezone "America/Los_Angeles"

version first

results "Charges" charge, credit, daily_charge from meter

table plants per plant
  input owner: owner
  input capacity: MW, at least 0 MW
  input testing: yes/no, default no

table meter per plant, hour
  input metered: MWh
  input scheduled: MWh

section "3.1" "The band"

parameter band_share = 10%

rule band per plant: MWh
  "How far a plant may stray at no cost"
  = band_share * capacity * 1 h

section "3.2" "The charge"

parameter rate = $20/MWh

rule charge per plant, hour: $, rounded to 0.01, owed by owner
  cite "3.2(a)"
  called "shortfall charge"
  = max(scheduled - metered - band, 0 MWh) * rate

exemption on_test from charge
  cite "3.2(b)"
  "A plant on test pays nothing"
  when testing

rule credit per plant, hour: $, rounded to 0.01, owed to owner
  = max(metered - scheduled, 0 MWh) * $1/MWh

rule daily_charge per owner, day: $, owed by owner
  = sum(charge)

check plausible per plant, hour
  "Output is within capacity"
  that metered <= capacity * 1 h

example "a shortfall beyond the band is charged"
  given capacity = 10 MW, scheduled = 8 MWh
  given (hour, metered) (10:00, 5 MWh) (11:00, 8 MWh)
  expect (hour, charge) (10:00, $40) (11:00, $0)
  expect daily_charge = $40
"""

AMENDMENT = """
version second amends first
  filed 2024-10-01
  effective 2024-11-03

section "3.2"

amend parameter rate = $30/MWh
  item "A" because "Costs rose"
"""

PLANTS = """
plant,owner,capacity
GULL,North,10
TERN,North,20
SKUA,South,10
"""

# North is charged 40 + 60 on 2 November, and 90 + 30 on the 3rd, when 01:00 comes twice.
# South is charged 20 and credited 4.
METER = """
plant,hour,metered,scheduled
GULL,2024-11-02 10:00,5,8
TERN,2024-11-02 23:00,10,15
GULL,2024-11-03T01:00-07:00,4,8
GULL,2024-11-03T01:00-08:00,6,8
TERN,2024-11-03 23:00,15,15
SKUA,2024-11-02 10:00,6,8
SKUA,2024-11-02 11:00,12,8
"""


@pytest.fixture
def book(folder):
    return folder({"rules.tariff": RULES, "second.tariff": AMENDMENT})


@pytest.fixture
def tables(data):
    return data(plants=PLANTS, meter=METER)


@pytest.fixture
def open_on(tmp_path):
    """A client of a workbench that runs in this process."""

    def make(rules, data=None):
        app = create_app(Workspace(rules, data, tmp_path))
        return TestClient(app, base_url="http://127.0.0.1:8765")

    return make


@pytest.fixture
def client(open_on, book, tables):
    with open_on(book, tables) as made:
        yield made


PARTIAL = {"HX-Request": "true"}


def words(response):
    """What a reader of the page would see."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def links(response, containing):
    found = (html.unescape(each) for each in re.findall(r'href="([^"]*)"', response.text))
    return [each for each in found if containing in each]


def finished(client, response):
    """The page, or the part of one, that a job ends with."""
    deadline = time.monotonic() + 120
    polled = re.search(r'hx-get="([^"]*)"', response.text)
    while polled and time.monotonic() < deadline:
        latest = client.get(polled[1], headers=PARTIAL)
        if "HX-Refresh" in latest.headers:
            return client.get(response.url)
        if "HX-Retarget" in latest.headers:
            return latest
        time.sleep(0.02)
    assert not polled, "the job did not finish"
    return response


def run_on(client, files=None, **fields):
    sent = [("files", (name, text.lstrip())) for name, text in (files or {}).items()]
    fields = {"source": "files" if files else "given"} | fields
    return finished(client, client.post("/run", data=fields, files=sent))
