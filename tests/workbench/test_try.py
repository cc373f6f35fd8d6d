import pytest

import tariff
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.examples.outcomes import expectations
from tariff.workbench.cases.form import CaseForm
from tariff.workbench.cases.prefill import prefill
from tariff.workbench.cases.trial import Trial, WorkspaceRunner
from tariff.workbench.workspace import Workspace
from tests.workbench.conftest import PARTIAL, words

CASE = {
    "rule": "charge",
    "version": "second",
    "table-plants-0-capacity": "10",
    "table-meter-0-scheduled": "8",
    "table-meter-0-metered": "5",
}


def answer(client, changes, path="/try/answer"):
    return words(client.post(path, data=CASE | changes, headers=PARTIAL))


@pytest.mark.parametrize(
    ("changes", "result"),
    [
        ({}, "$60.00"),
        ({"version": "first"}, "$40.00"),
        ({"table-meter-0-metered": "5500 kWh"}, "$45.00"),
        ({"table-meter-0-metered": "-.5"}, "$225.00"),
        ({"table-meter-0-metered": "20/3"}, "$10.00"),
        ({"table-plants-0-testing": "yes"}, "$0.00"),
        ({"set-values-0-rate": "-2.5"}, "-$5.00"),
        ({"set-values-0-band_share": "20"}, "$30.00"),
        ({"step-band-0-band": "0", "table-plants-0-capacity": ""}, "$90.00"),
        ({"for-keys-0-plant": 'No. "1" & rule', "table-plants-0-owner": "yes"}, "$60.00"),
        ({"for-keys-0-hour": "2024-11-03T01:00-08:00"}, "$60.00"),
    ],
)
def test_a_case_gives_a_result_and_is_saved_as_an_example_that_passes(
    client, book, changes, result
):
    assert answer(client, changes).startswith(f"Result {result} ")
    assert "Saved as" in answer(client, changes | {"title": 'A "case"'}, "/try/example")
    report = tariff.test(book, containing="a-case.tariff")
    assert (len(report.examples), report.passed) == (1, True)
    assert f"charge = {result}" in (book / "examples" / "a-case.tariff").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"table-meter-0-metered": "5 MW"}, "Metered: metered is energy"),
        ({"table-meter-0-metered": "five"}, "Metered: five cannot be read"),
        ({"table-meter-0-metered": "1,500"}, "Metered: 1,500 cannot be read"),
        ({"table-meter-0-metered": "5 MWh, testing = yes"}, "cannot be read"),
        ({"table-meter-0-metered": "5 MWh # and more"}, "cannot be read"),
        ({"table-plants-0-capacity": "-1"}, "at least 0 MW"),
        ({"for-keys-0-hour": "2024-11-03 01:00"}, "Hour:"),
        ({"table-meter-0-metered": ""}, "metered"),
    ],
)
def test_a_bad_or_missing_value_gives_no_result_and_no_example(client, book, changes, message):
    said = answer(client, changes)
    assert said.startswith("No result yet")
    assert message in said
    answer(client, changes | {"title": "bad"}, "/try/example")
    assert not (book / "examples").exists()


def test_rows_are_added_summed_and_removed(client):
    assert "table-meter-1-hour" in client.post("/try/rows", data=CASE | {"add": "table-meter"}).text
    rows = {"rule": "daily_charge", "table-meter-0-hour": "10:00", "table-meter-1-hour": "11:00"}
    rows |= {"table-meter-1-scheduled": "8", "table-meter-1-metered": "6"}
    assert answer(client, rows).startswith("Result $90.00")
    assert "Result $30.00" in answer(client, rows | {"remove": "table-meter-0-"}, "/try/rows")
    assert "say which" in answer(client, rows | {"rule": "charge"}).lower()


def test_two_examples_with_one_title_are_both_kept(client, book):
    for _ in range(2):
        answer(client, {"title": "same"}, "/try/example")
    assert {each.name for each in (book / "examples").iterdir()} == {"same.tariff", "same-2.tariff"}


def test_the_form_holds_the_bundled_examples(tmp_path):
    """Copied into the form and read back, an example gives the value that it gave."""
    runner = WorkspaceRunner(Workspace("caiso", None, tmp_path))
    tried = 0
    for example in runner.book.base.examples:
        program = runner._program(example.version, {})
        given = {name.text for grid in example.syntax.grids for name in grid.columns}
        if any(
            r.kind in ("parameter", "reading") and r.name in given for r in program.rules.values()
        ):
            continue  # Each would compile the rulebook again.
        scenario = runner.scenario(example)
        first = expectations(scenario)[0]
        evaluator = Evaluator(program, scenario.store)
        expected = attempt(lambda: evaluator.result(first.rule, first.key))  # noqa: B023
        if not isinstance(expected, FaultError):
            trial = Trial(CaseForm(program, first.rule), example.version, runner)
            prefill(trial, scenario)
            trial.work_out()
            assert trial.outcome == expected, example.name
            tried += 1
    assert tried > 20
