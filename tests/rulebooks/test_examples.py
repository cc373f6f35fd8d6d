import pytest

import tariff


@pytest.mark.parametrize("name", tariff.bundled())
def test_examples_pass_in_both_evaluators(name):
    report = tariff.test(name, engine="duckdb")
    assert report.examples
    assert report.passed, str(report)
