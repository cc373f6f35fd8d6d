"""Mistakes in rules. Each case is a rulebook, then words that its error must have."""

import pytest

import tariff

HEAD = """rulebook "Test" period interval = 15 min
table plants per plant input size: MW input fuel: one of (gas, wind) input zone: zone
table meter per plant, interval input metered: MWh
table paths per path input source: plant input sink: plant
section "3.2"
"""

MISTAKES = {
    "rule a per plant, interval: MWh = metered - size": "subtract MW from MWh | size * 15 min",
    "rule a per plant: MW = sise": "`sise` is not defined | did you mean `size`",
    "rule a per plant: MW = 1,000 MW": "1000",
    "rule a per plant: MWh = metered": "for each `interval` | sum(metered)",
    "rule a per plant: yes/no = fuel = coal": "`coal` is not one of",
    "rule a per plant: yes/no = size > 1 MW and yes or no": "brackets",
    "rule a per plant: number = 1 MW / size": "divides by data | rounded to",
    "rule a per zone: number = sum(1 MW / size)": "rounded before it is summed",
    "rule a per path: MW = size": "more than one way | size of source",
    "rule a per plnt: MW = size": "did you mean `plant`",
    "rule a per plant: MW = size + 5": "add the unit: `5 MW`",
    "rule a per plant: MW = (size": "`)`",
    "rule a: MW = 5 MWs": "`MWs` is not a unit",
    "rule a: kWh = (1 kW * 90 min rounded up to 1)": "which unit this step is in",
    "rule a per interval: yes/no = time of interval is between 22:00 and 06:00": "past midnight",
    "rule a per interval: yes/no = time of interval is between 16:00 and 21:00": "< 21:00",
    "rule a: number = count(zone)": "count(over each zone)",
    "function f(x: MW, x: MW): MW = x": "listed twice",
    "function f(x: MW): MW = x + nonsense": "`nonsense` is not defined",
    "rule a: date = 2024-01-31 + 0.5 months": "whole days or months",
    "rule a: % = 1/2%": "two ways",
    "rule a: $/MW = $5 / MW": "$5/MW",
    "rule a: $/MW = $5 per MW": "$5/MW",
    "rule a: number = .5": "zero before",
    "rule a: $ = $-3": "-$3",
    "rule a per plant: yes/no = fuel is gas": "compare with `=`",
    "rule a per plant: yes/no = fuel in (gas)": "is one of",
    "rule a per plant: yes/no = fuel = gas or wind": "is one of",
    "rule a: number = IF(yes, 1, 2)": "when ... then",
    "rule a: number = 1 when yes otherwise 2": "condition comes first",
    "rule a for plant: MW = size": "write `per`",
    "rule a per plant and day: MW = size": "with commas",
    "parameter p = 2 * 3": "write a `rule`",
    "rule a per hour: yes/no = hour >= 16:00": "time of hour",
    "rule a per day: yes/no = weekday = monday": "weekday of day",
    "rule a per day: yes/no = month is one of (june, july)": "month_name of day",
    "rule a per plant: $, rounded to 1 = share($1 weighted by 1 over meter across plant)": "add up",
    "exemption e from nothing when yes": "there is no rule `nothing`",
    "rule a: $ = $1 rule a: $ = $2": "already defined",
    "rule a per plant: MW, owed by zone = size": "only money is owed",
    "rule a per plant, interval: MWh plot metered within size = metered": "cannot plot MW",
}


@pytest.mark.parametrize("text", MISTAKES)
def test_a_mistake_is_placed_and_named(rules, data, text):
    with pytest.raises(tariff.TariffError) as caught:
        tariff.run(rules(HEAD + text), data())
    for words in ["rules.tariff:6:", f"    6 | {text}", "^", *MISTAKES[text].split(" | ")]:
        assert words in str(caught.value)


@pytest.mark.parametrize(
    "lines", ["rule a: MW = x\nrule b: MW = y", "rule a: MW = +\nrule b MW = 1 MW"]
)
def test_several_are_reported_at_once_with_their_section(rules, data, lines):
    with pytest.raises(tariff.TariffError) as caught:
        tariff.run(rules(HEAD + lines), data())
    assert len(caught.value.problems) == 2
    assert all("section 3.2" in str(problem) for problem in caught.value.problems)


EXAMPLE = HEAD + 'rule double per plant: MW = size * 2\nexample "doubling" '


def test_a_failing_example_says_what_it_got(cli, rules):
    done = cli("test", rules(EXAMPLE + "given size = 2 MW expect double = 5 MW"))
    assert done.status == 1
    assert "`double` is 4 MW, not 5 MW" in done.out


@pytest.mark.parametrize(
    ("example", "words"),
    [
        ("given sise = 2 MW expect double = 4 MW", "did you mean `size`"),
        ("given size = 2 MWh expect double = 4 MW", "`size` is power"),
        ("given size = 2 MW", "expects nothing"),
        ("given double = 2 MW expect double = 2 MW", "tests nothing"),
        ("given size = 2 MW given size = 3 MW expect double = 4 MW", "two values"),
        (
            "given interval = 10:05, size = 1 MW expect double = 2 MW",
            "not the start of one `interval`",
        ),
    ],
)
def test_a_badly_written_example(cli, rules, example, words):
    done = cli("test", rules(EXAMPLE + example))
    assert done.status == 2
    assert words in done.err


def test_a_broken_rule_is_not_echoed_by_those_that_sum_it(rules, data):
    with pytest.raises(tariff.TariffError) as caught:
        tariff.run(rules(HEAD + "rule a per plant: $ = size rule b per zone: $ = sum(a)"), data())
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_of_rules_too_long_for_the_stack(cli, rules, data, order):
    links = [f"rule r{n}: number = r{n - 1} + 1" for n in range(1, 1500)][::order]
    done = cli("run", rules("\n".join(["rule r0: number = 0", *links])), data())
    assert done.status == 2
    assert "chain of more than 400 rules" in done.err


def test_an_ending_in_capitals_is_a_rule_file_too(folder, data):
    book = folder({"a.tariff": "rule a: $ = b", "B.TARIFF": "parameter b = $2"})
    assert tariff.run(book, data())["a"].total() == 2


def test_a_rulebook_with_nothing_in_it(cli, rules, data):
    done = cli("run", rules("# to be written"), data())
    assert (done.status, done.err) == (2, "rules.tariff: there are no rules here\n")
