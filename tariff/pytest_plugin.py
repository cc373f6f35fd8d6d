"""Runs a rulebook's examples under pytest, one test each: `pytest --tariff RULES`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from grammar.problems import TariffError

if TYPE_CHECKING:
    from engine.examples.outcomes import ExampleRunner
    from engine.versions.text import Entry


def pytest_addoption(parser: pytest.Parser) -> None:
    help = "a rulebook whose examples to run: a folder, or a bundled name"
    parser.addoption("--tariff", action="append", default=[], metavar="RULES", help=help)
    parser.addini("tariff_rulebooks", "rulebook folders whose examples to run", type="paths")


@pytest.hookimpl(tryfirst=True)  # Before `-k` and its like choose among the tests.
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    config = session.config
    whole_suite = config.args_source != pytest.Config.ArgsSource.ARGS
    configured = config.getini("tariff_rulebooks") if whole_suite else []
    for rules in config.getoption("--tariff") or configured:
        name = Path(rules).name or str(rules)
        book = RulebookExamples.from_parent(session, name=name, nodeid=name, rules=rules)
        items += session.genitems(book)


class RulebookExamples(pytest.Collector):
    def __init__(self, *, rules: str | Path, **options: Any) -> None:
        super().__init__(**options)
        self.rules = rules

    def collect(self) -> Iterator[pytest.Item]:
        from engine.examples.outcomes import ExampleRunner
        from tariff.api.rulebooks import load

        try:
            runner = ExampleRunner(load(self.rules)._program.book)
        except TariffError as caught:
            raise self.CollectError(str(caught)) from None
        for example in runner.examples():
            name = f"{example.span.source.name}::{example.name}"
            yield ExampleTest.from_parent(self, name=name, runner=runner, example=example)


class ExampleTest(pytest.Item):
    def __init__(self, *, runner: ExampleRunner, example: Entry, **options: Any) -> None:
        super().__init__(**options)
        self.runner, self.example = runner, example

    def runtest(self) -> None:
        try:
            failures = self.runner.failures(self.example)
        except TariffError as caught:
            failures = caught.problems
        if failures:
            pytest.fail("\n\n".join(map(str, failures)), pytrace=False)

    def reportinfo(self) -> tuple[Path, None, str]:
        return self.path, None, self.example.name
