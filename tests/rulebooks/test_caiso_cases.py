"""Model-labelled cases, worked out apart from the rulebook, and the tariff's sample invoice."""

import re
from decimal import Decimal
from fractions import Fraction

import pytest

import tariff

NOON, FIVE_PAST = "2004-07-20T12:00-07:00", "2004-07-20T12:05-07:00"


@pytest.fixture(scope="module")
def caiso():
    return tariff.load("caiso")


def by(key, run, name):
    return {row[key]: row[name] for row in run[name]}


def table(header, *rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def to_six_places(number):
    return round(Fraction(number), 6)


def test_tiers_of_uninstructed_energy(caiso, data):
    cases = {
        "A": ("generating_unit", 15, 10, 0, 0, (-15, -10, -5, 700)),
        "B": ("generating_unit", 20, 10, 0, 0, (-10, -10, 0, 500)),
        "C": ("generating_unit", 33, 10, 0, 0, (3, 0, 3, -120)),
        "D": ("generating_unit", 23, -6, 0, 0, (9, 6, 3, -420)),
        "E": ("generating_unit", 19, 0, 2, 1, (-4, 0, -4, 160)),
        "F": ("load", 23, 0, 0, 0, (-3, 0, -3, 120)),
    }
    types = ("economic", "standard_ramp", "regulation")
    tables = data(
        resources=table("resource,sc,zone,kind", *((n, "SC", "Z", c[0]) for n, c in cases.items())),
        meter=table("resource,interval,metered", *((n, NOON, c[1]) for n, c in cases.items())),
        schedules=table("resource,hour,scheduled", *((n, NOON, 120) for n in cases)),
        instructions=table(
            "resource,dispatch_interval,type,energy",
            *(
                (n, NOON, *each)
                for n, c in cases.items()
                for each in zip(types, c[2:5], strict=True)
            ),
        ),
        dispatch_prices=table(
            "zone,dispatch_interval,dispatch_price", ("Z", NOON, 50), ("Z", FIVE_PAST, 50)
        ),
        prices=table("zone,interval,zonal_price", ("Z", NOON, 40)),
    )
    names = ["uie", "tier_1", "tier_2", "uninstructed_charge"]
    run = tariff.run(caiso, tables, names)
    for resource, case in cases.items():
        assert tuple(by("resource", run, name)[resource] for name in names) == case[-1]


def test_resource_and_zonal_prices(caiso, data):
    units = {"G1": ("N", 10, -5), "G2": ("N", 4, -4), "G3": ("N", 0, 0), "G4": ("S", 1, 16)}
    tables = data(
        resources=table(
            "resource,sc,zone,kind", *((n, "SC", u[0], "generating_unit") for n, u in units.items())
        ),
        meter=table("resource,interval,metered", *((n, NOON, 0) for n in units)),
        instructions=table(
            "resource,dispatch_interval,type,energy",
            *((n, NOON, "economic", u[1]) for n, u in units.items()),
            *((n, FIVE_PAST, "economic", u[2]) for n, u in units.items()),
        ),
        dispatch_prices=table(
            "zone,dispatch_interval,dispatch_price",
            *[("N", NOON, 30), ("N", FIVE_PAST, 60), ("S", NOON, 20), ("S", FIVE_PAST, 80)],
        ),
    )
    run = tariff.run(caiso, tables, ["resource_price", "zonal_price", "system_instructed"])
    prices = {"G1": 0, "G2": 45, "G3": 45, "G4": to_six_places("1300/17")}
    assert by("resource", run, "resource_price") == prices
    assert [row["system_instructed"] for row in run["system_instructed"]] == [15, 25]
    assert by("zone", run, "zonal_price") == {"N": Decimal("48.75"), "S": Decimal("57.5")}


def test_unaccounted_for_energy(caiso, data):
    points = [
        ("X_UNIT", "SC1", "X", "generating_unit", 100),
        ("X_IMPORT", "SC1", "X", "system_resource", 50),
        ("X_EXPORT", "SC2", "X", "system_resource", -20),
        ("X_LOAD_1", "SC1", "X", "load", 80),
        ("X_LOAD_2", "SC2", "X", "load", 40),
        ("Y_UNIT", "SC1", "Y", "generating_unit", 60),
        ("Y_LOAD", "SC1", "Y", "load", 59),
    ]
    multipliers = {"X_UNIT": "0.97", "X_IMPORT": "0.98", "Y_UNIT": "1.01"}
    tables = data(
        resources=table("resource,sc,area,kind,zone", *((*p[:4], "Z") for p in points)),
        meter=table("resource,interval,metered", *((p[0], NOON, p[4]) for p in points)),
        schedules=table("resource,hour,scheduled", *((p[0], NOON, p[4] * 6) for p in points)),
        loss_factors=table("resource,gmm,hour", *((*m, NOON) for m in multipliers.items())),
        service_areas=table("area,hour,power_flow_losses", ("X", NOON, 1), ("Y", NOON, 2)),
        prices=table("zone,interval,zonal_price", ("Z", NOON, 45)),
    )
    run = tariff.run(caiso, tables, ["system_losses", "area_losses", "area_ufe", "ufe_charge"])

    def at_noon(name):
        return {row["area"]: row[name] for row in run[name] if row["interval"].minute == 0}

    assert run["system_losses"].total() == Decimal("3.4")
    assert at_noon("area_losses") == {"X": to_six_places("17/15"), "Y": to_six_places("34/15")}
    assert at_noon("area_ufe") == {"X": to_six_places("133/15"), "Y": to_six_places("-19/15")}
    assert by("sc", run, "ufe_charge") == {"SC1": 209, "SC2": 133}


def test_band_and_penalty(caiso, data):
    sixth = Fraction(1, 6)
    cases = {  # Pmax, meter, hour's schedule, price
        "A": (100, 1, 1, 60, (5 * sixth, True, 0, 0)),
        "B": (100, 9, 60, 60, (5 * sixth, False, -sixth, 5)),
        "C": (400, 12, 60, 60, (2, True, 0, 0)),
        "D": (400, 15, 60, 60, (2, False, 3, 180)),
        "E": (400, 5, 60, 60, (2, False, -3, 90)),
        "F": (400, 5, 60, 0, (2, False, -3, 0)),
        "G": (400, 15, 60, -20, (2, False, 3, 0)),
    }
    tables = data(
        resources=table(
            "resource,sc,zone,kind,pmax",
            *((n, "SC", n, "generating_unit", c[0]) for n, c in cases.items()),
        ),
        meter=table("resource,interval,metered", *((n, NOON, c[1]) for n, c in cases.items())),
        schedules=table("resource,hour,scheduled", *((n, NOON, c[2]) for n, c in cases.items())),
        prices=table("zone,interval,zonal_price", *((n, NOON, c[3]) for n, c in cases.items())),
    )
    names = ["band", "performing", "billable", "udp"]
    run = tariff.run(caiso, tables, names)
    for resource, case in cases.items():
        assert tuple(by("resource", run, name)[resource] for name in names) == case[-1]


def test_a_derated_interface(caiso, data):
    flows = {"SC1": (700, 50), "SC2": (500, 150), "SC3": (-200, 0)}
    schedules = [
        (sc, zone, NOON, market, sign * (flow - cut * (market == "hour_ahead")))
        for sc, (flow, cut) in flows.items()
        for zone, sign in (("N", -1), ("S", 1))
        for market in ("day_ahead", "hour_ahead")
    ]
    tables = data(
        congestion=table(
            "interface,hour,day_ahead_shadow_price,hour_ahead_shadow_price,"
            "day_ahead_loading,hour_ahead_loading,derated",
            ("NS", NOON, 10, 25, 1000, 800, "yes"),
        ),
        revenue_shares=table(
            "holder,interface,hour,revenue_share", ("TO", "NS", NOON, 70), ("FTR", "NS", NOON, 30)
        ),
        interface_schedules=table(
            "sc,interface,hour,day_ahead_flow,derate_cut",
            *((sc, "NS", NOON, *each) for sc, each in flows.items()),
        ),
        zone_schedules=table("sc,zone,hour,market,net_transfers", *schedules),
        congestion_prices=table(
            "zone,hour,market,marginal_price",
            *[("N", NOON, "day_ahead", 30), ("S", NOON, "day_ahead", 40)],
            *[("N", NOON, "hour_ahead", 30), ("S", NOON, "hour_ahead", 55)],
        ),
    )
    holders = {
        "day_ahead_revenue": {"TO": -7000, "FTR": -3000},
        "hour_ahead_revenue": {"TO": 0, "FTR": 0},
        "derate_clawback": {"TO": 1400, "FTR": 600},
    }
    coordinators = {
        "day_ahead_usage": {"SC1": 7000, "SC2": 5000, "SC3": -2000},
        "hour_ahead_usage": {"SC1": 0, "SC2": 0, "SC3": 0},
        "derate_credit": {"SC1": -1250, "SC2": -3750, "SC3": 0},
        "derate_residual_charge": {"SC1": 1750, "SC2": 1250, "SC3": 0},
    }
    run = tariff.run(caiso, tables, [*holders, *coordinators])
    assert {name: by("holder", run, name) for name in holders} == holders
    assert {name: by("sc", run, name) for name in coordinators} == coordinators
    assert not run.findings


def wheeling_tables(data, *owners):
    return data(
        wheeling=table("sc,scheduling_point,hour,wheeled", ("SC", "GATE", NOON, 120)),
        wheeling_capacity=table(
            "scheduling_point,owner,access_rate,capacity,existing_rights",
            *(("GATE", *owner) for owner in owners),
        ),
    )


def test_the_weighted_wheeling_rate(caiso, data):
    owners = [("TO1", "0.002", 500, 200), ("TO2", "0.005", 100, 0), ("TO3", "0.009", 50, 50)]
    run = tariff.run(caiso, wheeling_tables(data, *owners), ["wheeling_rate", "wheeling_charge"])
    assert by("scheduling_point", run, "wheeling_rate") == {"GATE": Decimal("0.00275")}
    assert run["wheeling_charge"].total() == 330


def test_wheeling_with_no_free_capacity_is_refused(caiso, data):
    with pytest.raises(tariff.TariffError, match=r"(?s)GATE.*`wheeling_rate`"):
        tariff.run(caiso, wheeling_tables(data, ("TO3", "0.009", 50, 50)))


def test_the_sample_invoice(caiso, data, shared):
    text = (shared / "sources/sabp-appendices.txt").read_text(encoding="utf-8")
    lines = re.findall(r"^(0\d{3})\t.*\t(-?\$[\d,.]+)$", text.replace("\\$", "$"), re.MULTILINE)
    assert len(lines) == 19
    tables = data(
        other_charges=table(
            "sc,day,charge_type,other_amount",
            *(("SC", "2004-06-20", code, f'"{amount}"') for code, amount in lines),
        ),
        resources="resource,sc,zone,kind\n",
        meter="resource,interval,metered\n",
    )
    assert by("sc", tariff.run(caiso, tables, "invoice_total"), "invoice_total") == {"SC": 99875}
