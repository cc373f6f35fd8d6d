"""Sentences that can be sent as they are, in the units that the rulebook wrote."""

from io import BytesIO

import docx
import pytest

import tariff
from reports.explanation.words import agreeing, be, denied, section
from tests.memos.calculator import wrong_lines

TABLES = """
table t per k
  input energy: MWh
  input limit: MWh, default 3 MWh
  input price: $/MWh, default $40/MWh
  input cost: $/MWh, default $30/MWh
  input told: time, optional
  input due: time, optional
table parts per k, lot
  input fee: $
table waivers per k optional
"""


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            "rule r per k: yes/no = due - told >= 40 min",
            "is 40 minutes before the due (14:00 UTC on 1 July 2024), which is exactly 40 min",
        ),
        (
            "rule r per k: $ = 1 * (price * energy rounded to 0.01) "
            "- (cost * energy rounded to 0.01)",
            "The product of the price and the energy ($80.00) is $20.00 more than "
            "the product of the cost and the energy ($60.00)",
        ),
        (
            "rule r per k: $ = max(price - cost, $0/MWh) * limit + min(energy, 2 * limit) * cost",
            "is $90.00: $60.00, plus $30.00.",
        ),
        (
            "rule r per k: yes/no = energy <= limit and energy >= -limit",
            "because the energy of 2 MWh is within the limit of 3 MWh.",
        ),
        (
            "rule r per k: MWh = when energy > limit then energy "
            "when energy < -limit then -energy otherwise 0 MWh",
            "This is the case in which the energy of 2 MWh is within the limit of 3 MWh.",
        ),
        (
            "rule r per k: yes/no = energy > 1 MWh and energy < limit",
            "the energy of 2 MWh is above 1 MWh and below the limit of 3 MWh.",
        ),
        (
            "rule s per k: yes/no = waivers is absent and energy > 0 MWh\n"
            "rule r per k: yes/no = s and price > cost",
            "A is not listed in the waivers table, the energy of 2 MWh is above zero and the price",
        ),
        ("rule r per k: $ = sum(fee)", "which is the fee for L1 alone."),
        (
            "rule r per k: $ = (energy - limit + 4 MWh) * price",
            "The energy used for the r is 3 MWh",
        ),
        ('rule r per k: MWh, called "losses" = energy - limit', "The losses for A are -1 MWh"),
        ("rule s per k: $ = price * energy\nrule r per k: $ = -s", "= -s = -$80.00 THE"),
    ],
)
def test_a_memo_says(rules, data, rule, words):
    given = data(
        t="k,energy,told,due\nA,2,2024-07-01 13:20,2024-07-01 14:00\n", parts="k,lot,fee\nA,L1,5\n"
    )
    memo = tariff.explain(rules(TABLES + rule), given, "r", {"k": "A"})
    assert words in " ".join(str(memo).split())


@pytest.mark.parametrize(
    ("formula", "figures"),
    [
        (
            "min(used, block * 30 days) * 2 cents/kWh",
            "min(1,500 kWh, 40 kWh/day x 30 days) x 2 cents/kWh = 2,400 cents = $24.00",
        ),
        ("used * 2 cents/kWh + $1", "1,500 kWh x $0.02/kWh + $1.00 = $31.00"),
        ("(used + 6 kW * 10 min) * $0.1/kWh", "(1,500 kWh + 6 kW x 10/60 h) x $0.10/kWh = $150.10"),
    ],
)
def test_figures_keep_the_rulebooks_units(rules, data, formula, figures):
    book = rules(
        "table t per k\n input used: kWh\nparameter block = 40 kWh/day\n"
        f"rule r per k: $ = {formula}"
    )
    memo = tariff.explain(book, data(t="k,used\nA,1500\n"), "r", {"k": "A"})
    assert memo.to_dict()["steps"][-1]["arithmetic"] == figures
    assert "MW" not in str(memo)
    assert list(wrong_lines(memo)) == []


@pytest.mark.parametrize(
    ("cite", "words"),
    [
        ("UAP 1.3, UAP 3.1.1", "sections UAP 1.3 and UAP 3.1.1 apply"),
        ("F 3.1 to F 3.3", "sections F 3.1 to F 3.3 apply"),
        ("11.2(l), (m)", "section 11.2(l), (m) applies"),
        ("6, footnote 12", "section 6, footnote 12 applies"),
        ("K.2.8", "section K.2.8 applies"),
        ("Appendix A, Gross Load", "Appendix A, Gross Load applies"),
    ],
)
def test_a_citation_of_several_sections(cite, words):
    assert agreeing(section(cite), "applies") == words


@pytest.mark.parametrize(
    ("statement", "opposite"),
    [
        ("The instruction did not meet the Protocol", "the instruction met the Protocol"),
        ("The unit did not comply", "the unit complied"),
        ("The unit did not trip", "the unit did in fact trip"),
        ("The unit does not follow load", "the unit follows load"),
    ],
)
def test_a_denial_is_denied_in_plain_words(statement, opposite):
    assert denied(statement) == opposite


def test_a_verb_follows_the_noun_of_a_name():
    assert {be(name) for name in ("system's losses", "losses at marginal rates")} == {"are"}
    assert {be(name) for name in ("cost of Black Starts", "status", "loss", "gas")} == {"is"}


def test_a_minus_cannot_be_parted_from_its_figure(memo):
    made = memo("pool_charge", "23:00", pool="LAKE")
    word = " ".join(each.text for each in docx.Document(BytesIO(made.to_docx())).paragraphs)
    assert "\N{MINUS SIGN}3 MWh for DELL" in word
    assert "interval=2024-07-31T23:00:00-07:00" in word
    assert "\N{MINUS SIGN}3 MWh for DELL" in made.to_html()


def test_a_figure_is_seen_to_need_its_rounding(rules, data):
    book = rules("table t per k\n input x: MWh\nrule r per k: $, rounded to 0.01 = x * $1/MWh")
    memo = tariff.explain(book, data(t="k,x\nA,96.609999\n"), "r", {"k": "A"})
    assert "= $96.609999, which rounded" in memo.to_dict()["steps"][-1]["arithmetic"]
