import os
import subprocess
import sys
from pathlib import Path

import tariff

BOOK = """
    parameter fee = $2
    rule doubled: $ = fee * 2
    example "right" expect doubled = $4
    example "wrong" expect doubled = $5
"""


def run_pytest(folder, *arguments):
    environment = os.environ | {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPATH": str(Path(tariff.__file__).parents[1]),
    }
    command = [sys.executable, "-m", "pytest", "-p", "tariff.pytest_plugin", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_each_example_is_a_test(rules):
    book = rules(BOOK)
    done = run_pytest(book.parent, "--tariff", book.name)
    assert "1 failed, 1 passed" in done.stdout
    assert "`doubled` is $4.00, not $5" in done.stdout


def test_rulebooks_can_be_configured_and_examples_chosen(rules):
    book = rules(BOOK)
    (book.parent / "pytest.ini").write_text(f"[pytest]\ntariff_rulebooks = {book.name}\n")
    assert "1 passed, 1 deselected" in run_pytest(book.parent, "-k", "right").stdout


def test_a_rulebook_with_a_mistake_fails_the_run(rules):
    book = rules("rule broken: $ = 5 MW")
    done = run_pytest(book.parent, "--tariff", book.name)
    assert done.returncode != 0
    assert "rules.tariff:1:18" in done.stdout
