from dataclasses import replace
from random import Random

import tariff
from benchmarks.mutation.claims import false_claim
from benchmarks.mutation.trials import trials


def test_a_slice_of_the_mutation_run_has_no_wrong_verdict():
    done = list(trials("caiso-scheduling", seed=1, each=1, share=0.2, samples=10))
    assert [trial for trial in done if trial.wrong or trial.verdict == "undecided"] == []
    assert sum(trial.verdict == "changed" for trial in done) >= 10
    assert sum(trial.keeps_meaning for trial in done) >= 10


def test_random_data_would_show_up_a_false_claim(amended):
    rule = "rule r per site: MW = when size > 5 MW then {} otherwise 0 MW"
    book = amended(rule.format("size"), "amend " + rule.format("2 * size"))
    (true,) = tariff.diff(book, "old", "new")._compared.changes[0].evidence
    ((test,),), (gap,) = true.only_when, true.gaps
    claims = {
        None: true,
        "direction": replace(true, direction="never higher"),
        "when": replace(true, only_when=[[replace(test, holds=not test.holds)]]),
        "difference": replace(true, gaps=[replace(gap, when=None)]),
    }
    assert [false_claim(each, Random(1), 50) for each in claims.values()] == [*claims]
