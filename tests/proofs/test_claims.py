"""What a redline says beside its verdicts must be true as it is worded."""

import pytest

import tariff


@pytest.fixture
def said(amended):
    return lambda *texts: " ".join(str(tariff.diff(amended(*texts), "old", "new")).split())


def test_a_parameter_has_one_value_on_each_side_however_it_is_reached(changes):
    original = """
        parameter rate = $10/MW
        rule gross per site: $ = size * rate
        rule net per site: $ = gross - size * rate * 20%
        rule nothing per site: $ = gross - size * rate
    """
    effects = {
        e.name: e for e in changes(original, "amend parameter rate = $20/MW")["rate"].effects
    }
    assert effects.keys() == {"gross", "net"}
    assert (effects["net"].direction, effects["net"].difference) == ("never lower", "$8/MW * size")


def test_a_default_is_tried_on_the_old_text(changes):
    original = """
        table extras per site input extra: MW, default 1 MW
        rule once per site: MW = size + extra
        rule net per site: MW = 2 * once - extra
    """
    found = changes(original, "amend input extra: MW, default 3 MW")
    assert [e.direction for e in found["extra"].effects] == ["never lower", "never lower"]


def test_a_mixture_of_the_texts_is_not_called_the_old_text(said):
    original = "parameter rate = $10/MW rule fee per site: $ = size * rate"
    amendment = "amend parameter rate = $2/MW amend rule fee per site: $ = size * rate * 2"
    rate, fee = said(original, amendment).split("fee: CHANGED")
    assert "New less old -$8/MW * size" in rate
    assert "Both forms are taken with `rate` as amended" in fee
    assert "The old text gives" not in fee
    assert "than before" not in fee


def test_an_equivalent_rule_that_still_moves_says_so(said):
    original = "parameter rate = $10/MW rule fee per site: $ = size * rate"
    told = said(original, "amend parameter rate = $5/MW amend rule fee per site: $ = size * $5/MW")
    assert "Made alone, it changes `fee`" in told
    assert "agree for all data, with `rate` as amended." in told


def test_the_difference_in_a_later_case_leaves_out_the_earlier(changes):
    rule = "rule r per site: $ = when size > 10 MW then $0 when size > 1 MW then {} otherwise $0"
    found = changes(rule.format("$5"), "amend " + rule.format("$8"))["r"]
    assert found.difference == "$3.00 where size > 1 MW and no earlier case applies"


def test_a_difference_keeps_the_units_that_were_written(changes):
    rule = "rule r per site: $ = size * {}/kW"
    assert (
        changes(rule.format("$5"), "amend " + rule.format("$8"))["r"].difference == "$3/kW * size"
    )


@pytest.mark.parametrize(
    ("head", "old", "new"),
    [
        ("per day: h", "length of day", "24 h"),
        ("per day: date", "day + 1 month + 1 month", "day + 2 months"),
        ("per site, day: $/MWh", "sum(price over meter)", "sum(price over each interval)"),
    ],
)
def test_what_cannot_be_written_plainly_is_left_unsaid(changes, head, old, new):
    found = changes(f"rule r {head} = {old}", f"amend rule r {head} = {new}")["r"]
    assert (found.verdict, found.difference, found.when) == ("changed", None, None)


def test_turning_a_charge_into_a_payment_is_not_priced_at_nothing(amended, data):
    rule = "rule fee per site: $, owed {} owner = size * $1/MW"
    book = amended(rule.format("by"), "amend " + rule.format("to"))
    with pytest.raises(tariff.TariffError, match="by a party in one text and to it"):
        tariff.diff(book, "old", "new", data=data(sites="site,owner,kind,size\nA,N,gas,1"))


def test_an_exception_that_an_exemption_always_beats_is_found(amended):
    rules = """
        rule fee per site: $ = size * $1/MW
        exemption big from fee when size > 5 MW
        exception huge to fee when size > 50 MW then $9
    """
    assert "huge: FAILS" in str(tariff.check(amended(rules, "")))


def test_a_hard_case_still_falls_on_a_likely_date(changes):
    rule = "rule r per site, day: MWh, optional = {}"
    old, new = rule.format("max(a * price / $1/MWh)"), rule.format("price / $1/MWh * max(a)")
    assert changes(old, "amend " + new)["r"].witness.keys["day"].startswith("2024")
