"""Faults that users of other rules engines have reported, each with the right answer."""

from decimal import Decimal
from fractions import Fraction

import pytest

import tariff

HEAD = """
rulebook "Test" timezone "America/Los_Angeles" period interval = 5 min
version first effective 2024-01-01
"""
TWELVE = [f"2024-03-01T10:{minute:02}" for minute in range(0, 60, 5)]


def values(run, name):
    return [row[name] for row in run[name]]


def test_money_keeps_every_digit(cli, rules, data, tmp_path):
    book = rules("table bills per bill input amount: $ rule total: $ = sum(amount)")
    cli("run", book, data(bills="bill,amount\nA,1234567.89\n"), "--out", tmp_path / "out")
    assert (tmp_path / "out/total.csv").read_text() == "total\n1234567.89\n"


def test_twelve_twelfths_are_one(rules, data):
    book = rules(f"""{HEAD}
        table meter per interval input power: MW
        rule energy per interval: MWh = power * 5 min
        rule hourly per hour: MWh = sum(energy)
    """)
    run = tariff.run(book, data(meter="interval,power\n" + "".join(f"{t},1\n" for t in TWELVE)))
    assert values(run, "energy") == [Fraction(1, 12)] * 12
    assert values(run, "hourly") == [1]


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("", ["2.51", "-2.51"]),
        ("half even", ["2.50", "-2.50"]),
        ("down", ["2.50", "-2.51"]),
        ("up", ["2.51", "-2.50"]),
        ("toward zero", ["2.50", "-2.50"]),
    ],
)
def test_half_a_cent(rules, data, mode, expected):
    book = rules(f"""
        table plants per plant input power: MW
        rule pay per plant: $, rounded {mode} to 0.01 = power * 5 min * $30.06/MWh
        example "both signs" given (plant, power) (A, 1 MW) (B, -1 MW)
          expect (plant, pay) (A, ${expected[0]}) (B, -${expected[1][1:]})
    """)
    run = tariff.run(book, data(plants="plant,power\nA,1\nB,-1\n"))
    assert values(run, "pay") == list(map(Decimal, expected))
    assert tariff.test(book).passed


def test_the_edge_of_a_band_is_inside(rules, data):
    book = rules("""
        table plants per plant input metered: MWh input scheduled: MWh
        rule inside per plant: yes/no = metered - scheduled <= 3% * scheduled
    """)
    run = tariff.run(book, data(plants="plant,metered,scheduled\nA,10.3,10\nB,10.300001,10\n"))
    assert values(run, "inside") == [True, False]


PRICED = """
    table plants per plant input zone: zone input energy: MWh
    table prices per zone input price: $/MWh
    rule pay per plant: $ = energy * price
"""


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"prices": "zone,price\nN,1\n"}, ["prices.csv", "S"]),
        ({"prices": "zone,price\nN,1\nS,\n"}, ["prices.csv, line 3", "`price`", "zone S", "`pay`"]),
        ({"prices": "zone\nN\nS\n"}, ["prices.csv", "`price`", "`pay`"]),
        ({}, ["no table `prices`", "`pay`"]),
    ],
)
def test_absent_is_never_zero(cli, rules, data, tables, words):
    done = cli("run", rules(PRICED), data(plants="plant,zone,energy\nA,N,1\nB,S,1\n", **tables))
    assert (done.status, done.out) == (2, "")
    assert all(word in done.err for word in words), done.err


def test_a_given_value_leaves_the_other_rows_alone(rules, data):
    tables = data(plants="plant,zone,energy,pay\nA,N,1,\nB,N,1,99\n", prices="zone,price\nN,5\n")
    run = tariff.run(rules(PRICED), tables)
    assert values(run, "pay") == [5, 99]
    assert "`pay` is taken as given" in run.notes[0]


DAILY = f"""{HEAD}
    table days per day
    table meter per interval optional
    parameter fee = $1
    rule daily per day: $ = fee
    rule monthly per month: $ = sum(daily)
    rule fee_then per interval: $ = fee
"""
MARCH = "day\n" + "".join(f"2024-03-{day:02}\n" for day in range(1, 32))


def test_a_change_inside_a_month(rules, data):
    book = rules(
        f"{DAILY} version second amends first effective 2024-03-15 amend parameter fee = $2"
    )
    run = tariff.run(
        book, data(days=MARCH, meter="interval\n2024-03-15T06:55Z\n2024-03-15T07:00Z\n")
    )
    assert values(run, "monthly") == [48]
    assert values(run, "fee_then") == [1, 2]


def test_a_later_change_leaves_the_past_alone(rules, data):
    book = rules(
        f"{DAILY} version second amends first effective 2025-01-01 amend parameter fee = $2"
    )
    assert values(tariff.run(book, data(days=MARCH)), "monthly") == [31]


def test_a_monthly_rule_that_changes_inside_its_month_must_say_which_applies(rules, data):
    text = f"""{DAILY}
        rule standing per month: $, for each row of days, ATTRIBUTE = fee
        version second amends first effective 2024-03-15 amend parameter fee = $2
    """
    with pytest.raises(tariff.TariffError, match="changes on 2024-03-15, inside a month"):
        tariff.run(rules(text.replace(", ATTRIBUTE", "")), data(days=MARCH), "standing")
    for end, expected in (("start", 1), ("end", 2)):
        book = rules(text.replace("ATTRIBUTE", f"as in force at {end} of month"))
        assert values(tariff.run(book, data(days=MARCH), "standing"), "standing") == [expected]


def test_a_day_before_the_first_version(rules, data):
    with pytest.raises(tariff.TariffError, match="no text is in force on 2023-12-31"):
        tariff.run(rules(DAILY), data(days="day\n2023-12-31\n2024-01-01\n"), "daily")


def test_a_running_count(rules, data):
    book = rules(
        f"{HEAD} table meter per interval rule seen per interval: number = count(meter so far)"
    )
    run = tariff.run(book, data(meter="interval\n" + "\n".join(TWELVE[:4])))
    assert values(run, "seen") == [1, 2, 3, 4]


def test_a_cycle_shows_its_path(cli, rules, data):
    done = cli("run", rules("rule a: $ = b rule b: $ = c rule c: $ = a"), data())
    assert done.status == 2
    assert "a -> b -> c -> a" in done.err


def test_division_by_zero_only_on_the_branch_taken(rules, data):
    book = rules("""
        table plants per plant input size: number
        rule guarded per plant: number, rounded to 0.1 = when size = 0 then 0 otherwise 1 / size
        rule bare per plant: number, rounded to 0.1 = 1 / size
    """)
    tables = data(plants="plant,size\nA,2\nB,0\n")
    assert values(tariff.run(book, tables, "guarded"), "guarded") == [Decimal("0.5"), 0]
    with pytest.raises(tariff.TariffError, match="division by zero, for plant B"):
        tariff.run(book, tables, "bare")


def test_unit_scales(rules, data):
    book = rules(
        "rule a: number = 1 MWh / 100 kWh + 2 rule b: number = 50% * 10 - 2 rule c: kW = 1 MW"
    )
    run = tariff.run(book, data())
    assert [values(run, name) for name in "abc"] == [[12], [3], [1000]]


CLAUSES = """
    table plants per plant input old: yes/no
    rule fee per plant: $ = $1
"""


def test_two_exceptions_that_disagree(rules, data):
    text = f"""{CLAUSES}
        exception five to fee cite "1(a)" when old then $5
        exception ten to fee cite "1(b)" OVERRIDES when old then $10
    """
    tables = data(plants="plant,old\nA,yes\nB,no\n")
    with pytest.raises(tariff.TariffError, match=r"`five` \(1\(a\)\) and `ten` \(1\(b\)\) both"):
        tariff.run(rules(text.replace("OVERRIDES", "")), tables)
    run = tariff.run(rules(text.replace("OVERRIDES", "overrides five")), tables)
    assert values(run, "fee") == [10, 1]


def test_two_exemptions_that_agree(rules, data):
    book = rules(f"{CLAUSES} exemption one from fee when old exemption two from fee when old")
    assert values(tariff.run(book, data(plants="plant,old\nA,yes\n")), "fee") == [0]


def test_a_what_if_leaves_no_trace(rules, data):
    book = tariff.load(rules("parameter rate = $100 rule fee: $ = rate"))
    runs = [tariff.run(book, data(), set=chosen) for chosen in ({}, {"rate": "$200"}, {})]
    assert [run["fee"].total() for run in runs] == [100, 200, 100]


def test_two_links_to_one_table(rules, data):
    book = rules("""
        table nodes per node input price: $/MWh
        table paths per path input source: node input sink: node input flow: MWh
        rule spread per path: $/MWh = price of sink - price of source
        rule inflow per node: MWh = sum(flow by sink)
    """)
    tables = data(
        nodes="node,price\nN,10\nS,35\n", paths="path,source,sink,flow\nP,N,S,4\nQ,S,N,7\n"
    )
    run = tariff.run(book, tables)
    assert values(run, "spread") == [25, -25]
    assert values(run, "inflow") == [7, 4]


def test_shares_add_up_with_ties_broken_by_key(rules, data):
    book = rules("""
        table parties per party input load: MWh
        rule part per party: $, rounded to 0.01 = share(-$100 weighted by load across party)
    """)
    run = tariff.run(book, data(parties="party,load\nC,1\nA,1\nB,1\n"))
    assert values(run, "part") == list(map(Decimal, ["-33.34", "-33.33", "-33.33"]))
    with pytest.raises(tariff.TariffError, match="weights add up to zero"):
        tariff.run(book, data(parties="party,load\nA,0\n"))


def test_a_number_past_38_digits_is_refused(rules, data):
    book = rules("table t per k input x: number rule cube per k: number = x * x * x")
    run = tariff.run(book, data(t="k,x\nA,1000000000001\nB,2\n"))
    assert values(run, "cube") == [(10**12 + 1) ** 3, 8]
    with pytest.raises(tariff.TariffError, match="too large to be held exactly, for k A"):
        tariff.run(book, data(t="k,x\nA,10000000000001\nB,2\n"))


def test_rows_from_two_tables(rules, data):
    book = rules("""
        key step: one of (early, late)
        table plants per plant input zone: zone
        table prices per zone, hour input price: $/MWh
        table days per day
        rule seen per plant, hour: $/MWh, for each row of plants with prices = price
        rule due per step, day: number, for each row of days for every step = 1
    """)
    prices = "zone,hour,price\nN,2024-01-01T01:00,1\nN,2024-01-01T02:00,2\nS,2024-01-01T01:00,3\n"
    run = tariff.run(book, data(plants="plant,zone\nA,N\nB,S\nC,W\n", prices=prices, days=MARCH))
    assert [(row["plant"], row["seen"]) for row in run["seen"]] == [("A", 1), ("A", 2), ("B", 3)]
    assert run["due"].total() == 62


def test_a_sum_runs_over_the_table_with_more_keys(rules, data):
    book = rules("""
        table plants per plant input ours: yes/no
        table meter per plant, hour input metered: MWh
        rule total per hour: MWh = sum(metered where ours)
        note n on total, taken as input
    """)
    meter = "plant,hour,metered\nA,2024-01-01T01:00,1\nB,2024-01-01T01:00,2\n"
    run = tariff.run(book, data(plants="plant,ours\nA,yes\nB,no\nC,yes\n", meter=meter))
    assert values(run, "total") == [1]


def test_days_of_a_month_and_a_named_key(rules):
    book = rules("""
        table prices per node input price: $/MWh
        rule standing per month: $ = $0.30/day * days of month
        rule basis per node: $/MWh = price - price of "HUB"
        example "February" given month = 2024-02-01 expect standing = $8.70
        example "a hub" given (node, price) (HUB, $30/MWh) (FAR, $34/MWh)
          expect (node, basis) (HUB, $0/MWh) (FAR, $4/MWh)
    """)
    assert tariff.test(book, engine="duckdb").passed


def test_a_missing_given_value_names_its_table(rules, data):
    book = rules("""
        table plants per plant input zone: zone
        table offers per zone, bid input offer: $/MWh
        table prices per zone given price
        rule price per zone: $/MWh = max(offer)
        rule pay per plant: $ = price * 1 MWh
    """)
    tables = data(plants="plant,zone\nA,N\nB,S\n", prices="zone,price\nN,1\n")
    with pytest.raises(
        tariff.TariffError, match=r"prices.csv: there is no row for zone S, so no `price`"
    ):
        tariff.run(book, tables, "pay")


def test_a_direct_link_beats_a_longer_one_that_forks(rules):
    book = rules("""
        table plants per plant input zone: zone input group: group
        table groups per group input zone: zone
        table requests per request input modifies: group
        rule place per request, plant: zone = zone
        example "the plant's" given (plant, zone) (A, N) given (group, zone) (G, S) expect place = N
    """)
    assert tariff.test(book).passed


def test_an_optional_table_does_not_take_the_rows_of_a_total(rules, data):
    book = rules("""
        table meter per plant, day input metered: MWh
        table costs per day optional input cost: $
        rule total per day: MWh = sum(metered)
    """)
    assert tariff.run(book, data(meter="plant,day,metered\nA,2024-01-01,2\n"))["total"].total() == 2


def test_a_group_with_no_weight_leaves_the_other_shares_alone(rules):
    book = rules("""
        table t per k input g: text input w: MW
        rule s per k: MW, rounded to 0.01
          = when w = 0 MW then 0 MW otherwise share(10 MW weighted by w across k with the same g)
        example "two groups" given (k, g, w) (A, x, 1 MW) (B, y, 0 MW)
          expect (k, s) (A, 10 MW) (B, 0 MW)
    """)
    assert tariff.test(book, engine="duckdb").passed


def test_a_sum_of_neighbours_runs_over_the_rows_of_what_is_shifted(rules):
    book = rules("""
        table meter per site, hour input m: MWh input before: MWh, default 0 MWh
        rule lagged per site, day: MWh = sum(m of previous hour where time of hour > 10:00)
        rule all_lagged per site, day: MWh = sum(before of next hour)
        example "three hours"
          given (hour, m, before)
            (10:00, 1 MWh, 8 MWh) (11:00, 2 MWh, 16 MWh) (12:00, 4 MWh, 32 MWh)
          expect lagged = 3 MWh, all_lagged = 48 MWh
    """)
    assert tariff.test(book, engine="duckdb").passed


def test_units_may_be_declared_in_any_order(rules):
    book = rules("""
        unit dk = 10 therm unit therm
        rule r: therm = 2 dk
        example "two" expect r = 20 therm
    """)
    assert tariff.test(book).passed
