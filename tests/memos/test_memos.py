from decimal import Decimal

import pytest

import tariff
from engine.explain import tracer
from reports.explanation.words import denied, supposed
from tests.memos.calculator import redo, wrong_lines
from tests.memos.conftest import RULES, TABLES


def said(memo):
    return " ".join(memo.answer)


def flat(memo):
    return " ".join(str(memo).split())


def test_the_memo_for_the_shared_example(cli, shared):
    grid = shared / "example-grid"
    keys = ("plant=BREEZE", "interval=2024-07-31 23:00")
    done = cli("explain", grid / "rules", grid / "data", "charge", *keys)
    text = " ".join(done.out.split())
    assert done.status == 0
    for wanted in ("$15.00", "3.2(a)", "meter.csv, line 10", "from 19.5 to 20.5 MWh"):
        assert wanted in text


def test_the_answer_comes_first(memo):
    made = memo("charge", "23:00", plant="ASH")
    assert made.value == Decimal("15.00")
    assert made.answer[:4] == [
        "North owes $15.00 for 23:00-23:15 PDT on 31 July 2024. "
        "This is the charge for ASH, under section 1(a) (version first).",
        "The metered energy of 18 MWh is 2 MWh less than the scheduled energy of 20 MWh; "
        "this is the deviation.",
        "Of that, 1.5 MWh lies beyond the band of 0.5 MWh (1); this is the excess.",
        "The charge is that 1.5 MWh times the price of $40.00/MWh, times the rate of 25%.",
    ]
    text = flat(made)
    assert "max(2 MW, 2% x 150 MW) x 10/60 h = 0.5 MWh" in text
    assert "18 MWh meter.csv, line 2" in text
    assert "docket ER24-1" in text
    assert "an assumption (the notice is lost)" in text
    assert "The text names no rounding" in text


def test_a_default_shows_the_result_without_it(memo):
    sources = {s["name"]: s for s in memo("charge", "23:00", plant="ASH").to_dict()["sources"]}
    assert (sources["on_test"]["origin"], sources["on_test"]["otherwise"]) == ("default", "$0.00")


def test_why_nothing_is_owed(memo):
    assert "That is within the band of 0.5 MWh" in said(memo("charge", "23:15", plant="ASH"))
    exempt = said(memo("charge", "23:00", plant="BAY"))
    assert "Section 1(b) exempts it, because the plant is on test." in exempt
    assert "Without that exemption the charge would be $16.67." in exempt


def test_why_an_exemption_did_not_hold(memo):
    made = memo("charge", "23:30", plant="ASH")
    assert "(23:34 PDT) is 34 minutes after the onset (23:00 PDT); the limit is 30" in said(made)
    assert 'with "notice" taken as "lenient", the result is $0.00' in said(made)
    assert "no later than 23:30 PDT, that is, at least 4 minutes earlier" in flat(made)


def test_a_refusal_names_each_requirement_and_what_would_cure_it(memo):
    made = memo("may_bid", plant="BAY")
    assert made.value is False
    assert "the capacity of 100 MW is 50 MW below 150 MW" in said(made)
    (remedy,) = made.to_dict()["alternatives"]
    assert {c["input"]: c["value"] for c in remedy["changes"]} == {
        "capacity": "150",
        "on_test": "no",
    }


def test_a_member_leads_to_its_group_and_the_group_shows_what_netting_saved(memo):
    member = memo("charge", "23:00", plant="COVE").to_dict()
    assert member["see"][0]["rule"] == "pool_charge"
    group = memo("pool_charge", **member["see"][0]["keys"])
    assert group.value == 10
    assert "5 MWh for COVE and -3 MWh for DELL" in said(group)
    # Alone: (5 - 1/3) x $10 and (3 - 1/3) x $10.
    assert "would come to $73.34, so netting saved $63.34" in said(group)


def test_a_total_across_an_amendment_ranks_and_leads_down(memo):
    made = memo("charge", owner="North")
    assert made.value == 15 + 45 + 50
    assert "$60.00 under first and $50.00 under second" in said(made)
    assert "amended by second, item A" in flat(made)
    for breakdown in made.to_dict()["breakdowns"]:
        assert sum(Decimal(line["value"]) for line in breakdown["lines"]) == made.value
        for line in (line for line in breakdown["lines"] if line["explain"]):
            target = line["explain"]
            assert memo(target["rule"], **target["keys"]).value == Decimal(line["value"])


@pytest.mark.parametrize("keys", [{"owner": "North"}, {"owner": "South", "day": "2024-07-31"}])
def test_sql_and_the_exact_evaluator_tell_a_total_alike(lake, monkeypatch, keys):
    exact = tariff.explain(*lake, "daily", keys, rows=2)
    monkeypatch.setattr(tracer, "MOST_EXACT_ROWS", 0)
    through_sql = tariff.explain(*lake, "daily", keys, rows=2)
    assert through_sql._step.evaluator.used_sql
    assert not exact._step.evaluator.used_sql
    for part in ("value", "answer", "breakdowns"):
        assert through_sql.to_dict()[part] == exact.to_dict()[part]
    assert through_sql.to_dict()["largest"][0] == exact.to_dict()["largest"][0]


def test_options_are_stated_and_kept_in_the_command(memo):
    made = memo("charge", "23:00", {"version": "second", "set": {"rate": "10%"}}, plant="ASH")
    assert made.value == 6
    assert "This memo sets rate = 10%." in made.answer
    assert made.to_dict()["provenance"]["command"].endswith("--version second --set rate=10%")


def test_a_given_value_is_called_given(rules, data):
    given = "plant,interval,deviation\nASH,2024-07-31 23:00,4\n"
    keys = {"plant": "ASH", "interval": "2024-07-31 23:00"}
    made = tariff.explain(rules(RULES), data(**TABLES, deviation=given), "charge", keys)
    assert "The deviation is 4 MWh, as given in deviation.csv, line 2." in made.answer
    assert made.to_dict()["alternatives"] == []


@pytest.mark.parametrize(
    ("asked", "complaint"),
    [
        (["daily", "owner=Nort", "day=2024-07-31"], "did you mean `North`"),
        (["daily", "owner=North", "day=2024-07-01"], "the data has no rows"),
        (["charge", "plant=BAY", "interval=2024-07-31 23:15"], "the data has no rows"),
        (["charge", "plant=ASH", "interval=2024-07-31 23:45"], "there is no row"),
        (["charge", "plant=ASH", "interval=2024-07-31 23:07"], "is not the start of"),
        (["charge", "plnt=ASH"], "did you mean `plant`"),
        (["charge", "ASH"], "is not NAME=VALUE"),
        (["may_bid"], "needs `plant`"),
        (["charge", "--format", "docx"], "--out"),
        (["charge", "--out", "memo.pdf"], "end it with"),
    ],
)
def test_a_question_with_no_answer_is_refused(cli, lake, asked, complaint):
    done = cli("explain", *lake, *asked)
    assert (done.status, done.out) == (2, "")
    assert complaint in done.err


def test_a_memo_is_refused_once_its_data_has_changed(lake):
    run = tariff.run(*lake)
    (lake[1] / "pools.csv").write_text("pool,owner\nLAKE,Nobody\n")
    with pytest.raises(tariff.TariffError, match="changed since it was read"):
        run.explain("daily", {"owner": "North", "day": "2024-07-31"})


def one_rule(rules, data, rule, x):
    book = rules(f"table t per k\n input x: MWh\n input y: MWh, default 10 MWh\n{rule}")
    return tariff.explain(book, data(t=f"k,x\nA,{x}\n"), "r", {"k": "A"})


@pytest.mark.parametrize(
    ("rule", "x", "words"),
    [
        ("rule r per k: yes/no = y / x <= 2", 4, "been at least 5 MWh"),
        ("rule r per k: yes/no = x > y / 3", 1, "been at least 3.333334 MWh"),
        ("rule r per k: yes/no = x > y", 1, "been more than 10 MWh"),
        ("rule r per k: $ = max(x - y, 0 MWh) * $1/MWh", 12, "been at most 10 MWh"),
        (
            "rule r per k: one of (low, mid, high) = "
            "when x < y then low when x < 2 * y then mid otherwise high",
            1,
            'be "mid" had the x been at least 10 MWh and less than 20 MWh',
        ),
    ],
)
def test_the_range_that_would_have_changed_it(rules, data, rule, x, words):
    assert words in said(one_rule(rules, data, rule, x))


def test_no_range_is_claimed_for_a_curve(rules, data):
    made = one_rule(rules, data, "rule r per k: yes/no = x * x > 2 * y * y", 1)
    assert made.to_dict()["alternatives"] == []


@pytest.mark.parametrize(
    "rule",
    [
        "rule r per k: $, rounded to 0.01 = (x - y / 12) * $99999/MWh",
        "rule r per k: $, rounded to 0.01 = x / 7 * $0.2/kWh",
        "rule r per k: kWh = x + 5 MW * 10 min",
        "rule r per k: %, rounded to 0.01 = x / y",
    ],
)
def test_the_figures_add_up_on_a_calculator(rules, data, rule):
    made = one_rule(rules, data, rule, "12.333333")
    assert redo(made.to_dict()["steps"][-1]["arithmetic"])
    assert list(wrong_lines(made)) == []


def test_the_calculator_notices_a_slip():
    worked, printed, slack = redo("2 MW x 15 min = 0.5 MWh")
    assert abs(worked - printed) > slack


@pytest.mark.parametrize(
    ("statement", "opposite"),
    [
        ("The ISO has declared an emergency", "the ISO has not declared an emergency"),
        ("The plant has telemetry", "the plant does not have telemetry"),
        ("The unit is not on test", "the unit is on test"),
        (
            "The unit belongs to a pool that has elected",
            "the unit does not belong to a pool that has elected",
        ),
        ("Every unit is metered", "it is not the case that every unit is metered"),
        ("The unit is on and is metered", "it is not the case that the unit is on and is metered"),
    ],
)
def test_a_statement_is_denied_as_a_whole(statement, opposite):
    assert denied(statement) == opposite


def test_a_supposition():
    assert supposed("the plant is not on test") == "the plant were not on test"
