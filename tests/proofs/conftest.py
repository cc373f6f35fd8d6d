import pytest

from tariff.api.diff import diff

TABLES = """
rulebook "Mill" timezone "America/Los_Angeles" period interval = 15 min
version old filed 2024-01-01 effective 2024-02-01
table sites per site
  input owner: owner
  input kind: one of (gas, hydro, wind)
  input size: MW, at least 0 MW
  input cap: MWh, optional
  input idle: yes/no, default no
table meter per site, interval
  input a: MWh
  input b: MWh
table prices per day
  input price: $/MWh
"""


@pytest.fixture
def amended(rules):
    """A rulebook with the tables above, some rules, and an amendment."""

    def make(original, amendment):
        head = "version new amends old filed 2024-03-01 effective 2024-04-01"
        return rules(f"{TABLES}\n{original}\n{head}\n{amendment}")

    return make


@pytest.fixture
def changes(amended):
    def find(original, amendment, **options):
        redline = diff(amended(original, amendment), "old", "new", **options)
        return {change.name: change for change in redline.changes}

    return find
