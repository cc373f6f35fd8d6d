import random

import pytest

import tariff
from tariff.api.rulebooks import library
from tests.memos.calculator import wrong_lines

RESULTS_TRIED = 6


@pytest.mark.parametrize("name", tariff.bundled())
def test_the_amount_explained_is_the_amount_that_run_gave(name):
    run, chance = tariff.run(name, library()[name] / "sample"), random.Random(name)
    filled = [result for result in run if len(run[result])]
    for result in chance.sample(filled, min(RESULTS_TRIED, len(filled))):
        rows = list(run[result])
        for row in (chance.choice(rows), chance.choice([r for r in rows if r[result]] or rows)):
            keys = {key: row[key] for key in row if key not in (result, "from", "to")}
            day = row.get("from") or row.get("to")
            memo = run.explain(result, keys | ({"day": day} if day else {}))
            assert memo.value == row[result], (result, keys)
            assert list(wrong_lines(memo)) == []
            assert "None" not in str(memo).replace("None of", "")
