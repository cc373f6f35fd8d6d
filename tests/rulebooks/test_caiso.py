import shutil
from pathlib import Path

import pytest

import tariff

RULEBOOK = Path(tariff.__file__).parent / "rulebooks/caiso"
SAMPLE = RULEBOOK / "sample"
PENALTY_TABLES = [
    "resources",
    "aggregations",
    "meter",
    "schedules",
    "instructions",
    "system",
    "conditions",
]


@pytest.fixture(scope="module")
def caiso():
    return tariff.load("caiso")


@pytest.fixture(scope="module")
def whole_sample(caiso):
    return tariff.run(caiso, SAMPLE)


@pytest.fixture
def penalty_tables(tmp_path, whole_sample):
    """The sample as a user would bring it who has only the penalty's tables."""
    for name in PENALTY_TABLES:
        shutil.copy(SAMPLE / f"{name}.csv", tmp_path)
    rows = (
        f"{r['zone']},{r['interval']},{r['zonal_price']}\n" for r in whole_sample["zonal_price"]
    )
    (tmp_path / "prices.csv").write_text("zone,interval,zonal_price\n" + "".join(rows))
    return tmp_path


def test_the_penalty_needs_only_its_own_tables(caiso, penalty_tables, whole_sample):
    run = tariff.run(caiso, penalty_tables)
    assert list(run) == ["udp", "aggregation_udp", "udp_charge"]
    assert list(run["udp"]) == list(whole_sample["udp"])
    summary = run.to_dict(rows=False)
    assert not (summary["findings"] or summary["notes"] or summary["not_checked"])
    assert "The invoice" in str(run)


def test_a_missing_price_names_the_table_and_the_key(caiso, penalty_tables):
    prices = penalty_tables / "prices.csv"
    lines = prices.read_text().splitlines(keepends=True)
    prices.write_text("".join(x for x in lines if not x.startswith("SP15,2004-07-20 14:10")))
    with pytest.raises(tariff.TariffError, match=r"prices\.csv.*zone SP15, interval .*T14:10"):
        tariff.run(caiso, penalty_tables)


def test_the_sample_has_a_refused_request_and_two_findings(whole_sample):
    answers = {r["request"]: r["aggregation_answer"] for r in whole_sample["aggregation_answer"]}
    assert answers == {"ALDER_PAIR": "basic", "DESERT_GROUP": "ineligible"}
    assert set(whole_sample.findings) == {"unit_can_be_aggregated", "ramp_curve_accepted"}
    assert [r["resource"] for r in whole_sample.findings["unit_can_be_aggregated"]] == ["DUNE_WIND"]


def test_the_results_that_a_coordinator_owes_add_up_to_the_invoice(caiso, whole_sample):
    rules = caiso._program.rules.values()
    owed = {rule.name for rule in rules if rule.party and rule.party.type.key == "sc"}
    parts = [whole_sample[name].total() for name in owed - {"udp_charge"}]
    assert sum(parts) == whole_sample["invoice_total"].total() != 0


@pytest.mark.parametrize(("version", "sets_price"), [("am54_filed", 1), ("appendix_d_later", 2)])
def test_the_sample_runs_under_the_other_versions(version, sets_price, whole_sample):
    run = tariff.run("caiso", SAMPLE, version=version)
    assert list(run) == list(whole_sample)
    assert sum(row["may_set_price"] for row in run["may_set_price"]) == sets_price
    assert run["invoice_total"].total() != whole_sample["invoice_total"].total()


def test_each_change_of_the_compliance_filing_has_its_item(caiso):
    changes = caiso._program.book.version("am54_compliance").changes
    items = {change.syntax.words("item") for change in changes if change.kind != "input"}
    assert items == {*"ABCDEFGHI", "J1", "J2"}


def test_a_member_of_an_unlisted_aggregation_does_not_escape_unnoticed(data):
    folder = data(
        resources="resource,sc,zone,kind,pmax,aggregation\nG,A,Z,generating_unit,100,N/A",
        meter="resource,interval,metered\nG,2004-07-20 14:00,12",
        prices="zone,interval,zonal_price\nZ,2004-07-20 14:00,60",
    )
    found = tariff.run("caiso", folder, "udp").findings["aggregation_is_listed"]
    assert [row["aggregation"] for row in found] == ["N/A"]
