import pytest

from tariff.api.diff import diff
from tests.proofs.conftest import TABLES

ROW, DAY = "per site, interval", "per site, day"

SAME = [
    (f"{ROW}: MWh", "0.1 * a + 0.2 * a", "0.3 * a"),
    (f"{ROW}: MWh", "abs(a - b)", "max(a, b) - min(a, b)"),
    (f"{ROW}: MWh", "a + 1 MWh", "a + 1000 kWh"),
    (f"{ROW}: MW", "abs(size)", "size"),
    (f"{ROW}: $, rounded to 0.01", "(a + b) * price", "price * b + a * price"),
    (f"{ROW}: $", "when a > 0 MWh then a * price otherwise $0", "max(a, 0 MWh) * price"),
    (f"{ROW}: yes/no", "kind != gas", "kind is one of (hydro, wind)"),
    (f"{ROW}: yes/no", "end of interval > end of hour", "no"),
    (f"{DAY}: MWh", "sum(a + b)", "sum(a) + sum(b)"),
    (f"{DAY}: MWh", "max(sum(a - b), 0 MWh)", "max(sum(a) - sum(b), 0 MWh)"),
    (f"{DAY}: $", "sum(a * price)", "price * sum(a)"),
    (f"{DAY}: MWh", "sum(a)", "sum(a where a > b) + sum(a where a <= b)"),
    (f"{DAY}: MWh", "sum(max(a, 0 MWh))", "sum(a where a > 0 MWh)"),
    (f"{DAY}: MWh", "abs(sum(abs(a)))", "sum(abs(a))"),
    (f"{DAY}: MWh", "max(a)", "-min(-a)"),
    (f"{DAY}: yes/no", "any(a > b)", "not all(a <= b)"),
    (f"{DAY}: yes/no", "any(a > b)", "count(where a > b) >= 1"),
    (f"{DAY}: yes/no", "max(a) >= min(a)", "max(a) = max(a)"),
]

DIFFERENT = [
    (f"{ROW}: MWh", "a / 3", "0.333333333333 * a"),
    (f"{ROW}: MWh", "a", "when a > 7.0000001 MWh and a < 7.0000002 MWh then b otherwise a"),
    (f"{ROW}: yes/no", "a > 5 MWh", "a >= 5 MWh"),
    (f"{ROW}: number, rounded to 0.01", "a / a", "1"),
    (f"{ROW}: MWh", "(a rounded to 1)", "(a rounded half even to 1)"),
    (f"{ROW}: MWh", "(a rounded to 1) + (b rounded to 1)", "(a + b rounded to 1 MWh)"),
    (f"{ROW}: MWh", "a", "a + 0 * cap"),
    (f"{ROW}: MWh", "a", "when a is present then a otherwise 0 MWh"),
    (f"{ROW}: MWh", "a", "a of previous interval"),
    (f"{ROW}: yes/no", "weekday of day = sunday", "weekday of day is one of (saturday, sunday)"),
    (f"{ROW}: yes/no", "month_name of day = july", "month_name of day = june"),
    (f"{DAY}: MWh", "sum(abs(a))", "abs(sum(a))"),
    (f"{DAY}: MWh", "sum(a)", "when count(a) > 2 then 0 MWh otherwise sum(a)"),
    (f"{DAY}: MWh", "sum(a + 1 MWh)", "sum(a) + 1 MWh"),
    (f"{DAY}: $", "sum((a * price rounded to 0.01))", "(sum(a * price) rounded to 0.01)"),
    (f"{DAY}: MWh, rounded to 0.001", "average(a)", "average(a weighted by b)"),
    (f"{DAY}: yes/no", "all(a > b)", "any(a > b)"),
    (f"{DAY}: MWh", "sum(a)", "sum(a so far)"),
]


def verdict(changes, shape, old, new):
    return changes(f"rule r {shape} = {old}", f"amend rule r {shape} = {new}")["r"]


@pytest.mark.parametrize(("shape", "old", "new"), SAME)
def test_rewordings_are_proved_equivalent(changes, shape, old, new):
    assert verdict(changes, shape, old, new).verdict == "equivalent"


@pytest.mark.parametrize(("shape", "old", "new"), DIFFERENT)
def test_differences_have_a_witness(changes, shape, old, new):
    change = verdict(changes, shape, old, new)
    assert change.verdict == "changed"
    assert change.witness.old != change.witness.new


def test_a_day_is_not_taken_to_have_24_hours(changes):
    found = verdict(
        changes, f"{DAY}: MWh, for each row of meter", "size * 24 h", "size * length of day"
    )
    assert found.verdict == "changed"


def test_a_difference_that_needs_many_rows_is_undecided_not_equivalent(changes):
    new = "when count(a) > 50 then 0 MWh otherwise sum(a)"
    change = verdict(changes, f"{DAY}: MWh", "sum(a)", new)
    assert (change.verdict, change.witness) == ("undecided", None)
    assert "every size" in change.reason


def test_the_time_limit_gives_undecided_and_says_so(amended, cli):
    book = amended(f"rule r {ROW}: MWh = a + b", f"amend rule r {ROW}: MWh = b + a")
    done = cli("diff", book, "old", "new", "--time-limit", "0.000000001")
    assert done.status == 3
    assert "time limit" in done.out


def test_the_boundary_is_the_only_witness(changes):
    change = verdict(changes, f"{ROW}: yes/no", "a > 5 MWh", "a >= 5 MWh")
    assert [(fact.name, fact.value) for fact in change.witness.inputs] == [("a", "5")]
    assert (change.when, change.direction) == ("only when a = 5 MWh", "never lower")


def test_the_difference_is_factored(changes):
    change = verdict(changes, f"{ROW}: $", "(a - b) * price", "a * price")
    assert change.difference in ("b * price", "price * b")
    assert change.direction is None


def test_a_shorter_deadline_is_told_as_the_hours_between(changes):
    original = """
        input told in meter: time
        parameter allowed = 72 h
        rule timely per site, interval: yes/no = told within allowed after end of hour
    """
    found = changes(original, "amend parameter allowed = 48 h")
    assert (
        found["allowed"].when
        == "only when told is more than 48 h and at most 72 h after end of hour"
    )
    assert (found["timely"].verdict, found["timely"].affected_by) == ("affected", ["allowed"])


@pytest.mark.parametrize(("price", "money"), [("abs(price)", {"c": "never higher"}), ("price", {})])
def test_a_wider_band_never_charges_more_unless_a_price_can_be_negative(changes, price, money):
    original = f"""
        parameter band = 1 MWh
        rule beyond {ROW}: MWh = max(abs(a) - band, 0 MWh)
        rule c {ROW}: $, rounded to 0.01 = beyond * {price}
    """
    assert changes(original, "amend parameter band = 2 MWh")["band"].money == money


def test_a_rewording_is_judged_over_the_definitions_that_it_uses(changes):
    original = f"rule w per site: MWh = size * 1 h\nrule r {ROW}: MWh = max(abs(a) - w, 0 MWh)"
    cases = "when a > w then a - w when a < -w then -a - w otherwise 0 MWh"
    reworded = f"amend rule r {ROW}: MWh = {cases}"
    assert changes(original, reworded)["r"].verdict == "equivalent"
    negative = changes(original, f"{reworded}\namend rule w per site: MWh = size * 1 h - 1 MWh")
    assert negative["r"].verdict == "changed"


def test_a_rule_that_drops_a_changed_parameter_is_still_affected_by_it(changes):
    original = f"parameter rate = 2%\nrule r {ROW}: MWh = rate * a"
    found = changes(original, f"amend parameter rate = 3%\namend rule r {ROW}: MWh = 3% * a")
    assert (found["r"].verdict, found["r"].affected_by) == ("equivalent", ["rate"])
    assert found["r"].holds_at == ["rate"]


def test_a_change_under_another_reading_is_a_change(changes):
    original = f"reading net: yes/no = no\nrule r {ROW}: MWh = when net then a - b otherwise a"
    amendment = f"amend rule r {ROW}: MWh = when net then a + b otherwise a"
    assert changes(original, amendment)["r"].when == "only when net is yes"
    assert changes(original, amendment, set={"net": "no"})["r"].verdict == "equivalent"


def test_a_condition_moved_into_an_exemption_is_no_change(changes):
    found = changes(
        f"rule r {ROW}: MWh = when idle then 0 MWh otherwise a",
        f"amend rule r {ROW}: MWh = a\nexemption resting from r when idle",
    )
    assert {name: c.verdict for name, c in found.items()} == {"r": "equivalent", "resting": "added"}


def test_an_exception_is_compared_in_condition_and_in_value(changes):
    original = f"rule r {ROW}: MWh = a\nexception e to r when a > 0 MWh then abs(a) + b"
    assert (
        changes(original, "amend exception e to r when a > 0 MWh then a + b")["e"].verdict
        == "equivalent"
    )
    assert (
        changes(original, "amend exception e to r when a > 0 MWh then a")["e"].verdict == "changed"
    )
    assert (
        changes(original, "amend exception e to r when a > b then abs(a) + b")["r"].verdict
        == "changed"
    )


def test_renames_are_noticed_through_one_another(changes):
    found = changes(
        f"parameter k = 2\nrule x {ROW}: MWh = k * a\nrule r {DAY}: MWh = sum(x)",
        f"repeal k\nrepeal x\nparameter j = 2\nrule y {ROW}: MWh = a * j\n"
        f"amend rule r {DAY}: MWh = sum(y)",
    )
    assert {name: (c.verdict, c.renamed_from) for name, c in found.items()} == {
        "j": ("equivalent", "k"),
        "y": ("equivalent", "x"),
        "r": ("equivalent", None),
    }


def test_another_input_of_the_same_type_is_no_rename(changes):
    found = changes(
        f"rule r {ROW}: MWh = b", f"repeal b\ninput c in meter: MWh\namend rule r {ROW}: MWh = c"
    )
    assert {n: c.verdict for n, c in found.items()} == {
        "r": "changed",
        "c": "added",
        "b": "removed",
    }


def test_a_changed_function_or_default_affects_its_users(changes):
    found = changes(
        f"function f(x: MWh): MWh = 2 * x\nrule r {ROW}: MWh = f(a)\n"
        f"rule s {ROW}: MWh = when idle then a otherwise b",
        "amend function f(x: MWh): MWh = 3 * x\namend input idle in sites: yes/no, default yes",
    )
    verdicts = {name: change.verdict for name, change in found.items()}
    assert verdicts == {"f": "changed", "r": "affected", "idle": "changed", "s": "affected"}


def test_other_rows_or_rounding_are_changes(changes):
    original = f"rule r {DAY}: $, rounded to 0.01, for each row of meter = size * 1 h * price"
    for terms in ("rounded to 1, for each row of meter", "rounded to 0.01, for every site, day"):
        amendment = f"amend rule r {DAY}: $, {terms} = size * 1 h * price"
        assert changes(original, amendment)["r"].verdict == "changed"


def test_items_are_carried_and_a_change_with_none_is_flagged(changes):
    found = changes(
        f"parameter k = 2\nparameter j = 1\nrule r {ROW}: MWh = k * j * a\n"
        "exemption e from r when idle",
        'amend parameter k = 3 item "A"\namend parameter j = 5\nrepeal e item "B"',
    )
    assert {name: (c.items, c.unlisted) for name, c in found.items()} == {
        "k": (["A"], False),
        "j": ([], True),
        "e": (["B"], False),
        "r": (["B"], False),
    }


def test_two_folders_are_compared_with_their_frames(rules):
    text = f"{TABLES}\nrule r {ROW}: MWh = a"
    assert diff(rules(text), rules(text)).changes == []
    found = diff(rules(text), rules(text.replace("15 min", "5 min").replace("02-01", "02-02")))
    verdicts = {change.name: change.verdict for change in found.changes}
    assert (verdicts["interval"], verdicts["old"], found.status) == ("changed", "changed", 1)
    assert verdicts["r"] in ("affected", "changed")


def test_an_edit_to_a_superseded_text_is_not_hidden(amended):
    old, new = (amended(f"parameter k = {k}", "amend parameter k = 9") for k in (1, 2))
    (change,) = diff(old, new).changes
    assert (change.name, change.verdict, change.affected_by) == ("old", "changed", ["k"])


def test_the_example_grid(shared):
    redline = diff(shared / "example-grid" / "rules", "original", "amendment_1")
    assert {change.name: change.verdict for change in redline.changes} == {
        "band_share": "changed",
        "band": "affected",
        "excess": "equivalent",
        "charge": "changed",
        "daily_charge": "affected",
        "may_set_price": "changed",
        "wind_relief": "added",
        "wind_plant": "added",
        "on_target": "removed",
    }


def test_every_item_of_the_compliance_filing_is_found_and_decided():
    found = diff("caiso", "am54_filed", "am54_compliance").changes
    altering = [change for change in found if change.verdict in ("changed", "added", "removed")]
    assert {item[0] for change in altering for item in change.items} == set("ABCDEFGHIJ")
    assert not [change.name for change in found if change.verdict == "undecided" or change.unlisted]
    assert all(change.witness for change in found if change.verdict == "changed")
