from benchmarks.mutation.trials import trials


def test_a_slice_of_the_mutation_run_has_no_wrong_verdict():
    done = list(trials("caiso-scheduling", seed=1, each=1, share=0.2, samples=10))
    assert [trial for trial in done if trial.wrong or trial.verdict == "undecided"] == []
    assert sum(trial.verdict == "changed" for trial in done) >= 10
    assert sum(trial.keeps_meaning for trial in done) >= 10
