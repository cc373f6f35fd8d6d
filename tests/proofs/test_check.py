import json

import pytest

from tariff import bundled
from tariff.api.check import check
from tests.proofs.conftest import TABLES

ROW = "per site, interval"
TOTAL = "rule total per owner, day: $ = sum(r)"


@pytest.fixture
def findings(rules):
    return lambda text: check(rules(f"{TABLES}\n{text}")).findings


@pytest.mark.parametrize(
    "text",
    [
        f"rule r {ROW}: $ = abs(a * price)\n{TOTAL}\nguarantee g: total >= $0",
        f"rule r {ROW}: $, rounded to 0.01 = abs(a) * price\n"
        "exemption low from r when price <= $0/MWh\nguarantee g: r >= $0",
        f"rule r {ROW}: MWh = when a >= b then a when a < b then b",
        f"rule r {ROW}: MWh = when kind = gas then a when kind is one of (hydro, wind) then b",
        f"rule r {ROW}: number, rounded to 0.1 = when b = 0 MWh then 0 otherwise a / b",
        f"rule r {ROW}: number, rounded to 0.1 = size / (size + 1 MW)",
        "rule r per site, day: MWh, rounded to 0.1 = average(a weighted by b where b > 0 MWh)",
        f"rule r {ROW}: MWh = a\nexception x to r when idle then b\n"
        "exception y to r overrides x when a > b then 0 MWh",
        f"rule r {ROW}: MWh = a\nexception x to r when a >= b then b\n"
        "exception y to r when a <= b then a",
        "rule r per site: $, rounded to 0.01 = share($100 weighted by size across site)\n"
        "guarantee g: r >= $0",
    ],
)
def test_sound_rules_pass(findings, text):
    assert findings(text) == []


@pytest.mark.parametrize(
    ("text", "topic", "inputs"),
    [
        (f"rule r {ROW}: MWh = when a > 0 MWh then a when a < 0 MWh then -a", "cases", {"a": "0"}),
        (
            f"rule r {ROW}: MWh = when kind = gas then a when kind = wind then b",
            "cases",
            {"kind": "hydro"},
        ),
        (f"rule r {ROW}: number, rounded to 0.1 = a / (b - 7 MWh)", "division", {"b": "7"}),
        (f"rule r {ROW}: MWh = abs(a - 3 MWh)\nguarantee g: r > 0 MWh", "guarantee", {"a": "3"}),
        (f"rule r {ROW}: $ = abs(a) * price\n{TOTAL}\nguarantee g: total >= $0", "guarantee", {}),
        (
            f"rule r {ROW}: MWh = a\nexception x to r when idle then 5 MWh\n"
            "exception y to r when kind = wind then 10 MWh",
            "conflict",
            {"idle": "yes", "kind": "wind"},
        ),
    ],
)
def test_a_fault_comes_with_its_case(findings, text, topic, inputs):
    (found,) = findings(text)
    assert (found.topic, found.verdict) == (topic, "fails")
    assert inputs.items() <= {fact.name: fact.value for fact in found.witness.inputs}.items()


def test_an_exemption_that_the_bounds_rule_out_is_dead(findings):
    (found,) = findings(f"rule r {ROW}: MWh = a\nexemption e from r when size < 0 MW")
    assert (found.name, found.topic, found.verdict) == ("e", "applies", "fails")


def test_a_guarantee_is_proved_again_under_each_version(amended, cli):
    book = amended(
        f"parameter k = 2\nrule r {ROW}: MWh = k * abs(a)\nguarantee g: r >= 0 MWh",
        "amend parameter k = -2",
    )
    done = cli("check", book, "--format", "json")
    assert done.status == 1
    assert [(each["name"], each["versions"]) for each in json.loads(done.out)["findings"]] == [
        ("g", ["new"])
    ]
    assert cli("check", book, "--version", "old").status == 0


def test_mistakes_in_every_version_are_reported_together(rules, cli):
    book = rules(f"""{TABLES}
        version first amends old
        rule r {ROW}: MWh = a + size
        version second amends old
        rule s {ROW}: MWh = meterd""")
    done = cli("check", book)
    assert done.status == 2
    assert "cannot add MW to MWh" in done.err
    assert "`meterd` is not defined" in done.err


@pytest.mark.parametrize("name", bundled())
def test_the_bundled_rulebooks_pass(name):
    assert [(each.name, each.message) for each in check(name).findings] == []
