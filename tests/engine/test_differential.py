from collections import Counter

import pytest

from tests.engine.differential import compare, write_case


def outcomes(seeds, tmp_path, huge=False):
    seen = Counter()
    for seed in seeds:
        (folder := tmp_path / str(seed)).mkdir()
        seen += compare(*write_case(seed, folder, huge))
    return seen


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_generated_rules_give_the_same_values_and_faults(first, tmp_path):
    seen = outcomes(range(first, first + 30), tmp_path)
    assert seen["value"] > 500
    assert {"MISSING", "ABSENT", "DIVISION_BY_ZERO", "CONFLICT"} <= seen.keys()
    assert "TOO_LARGE" not in seen


def test_near_overflow_a_value_is_right_or_refused(tmp_path):
    seen = outcomes(range(1000, 1040), tmp_path, huge=True)
    assert seen["value"] > 10 * seen["TOO_LARGE"] > 0
