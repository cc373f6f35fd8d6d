"""Tries a rulebook's examples, each under the version in which it stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from engine.data.database import Database
from engine.data.load import from_memory
from engine.data.store import KeyValues
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.examples.grids import is_word, rows_of
from engine.examples.scenario import Scenario
from engine.graph.program import Program, compile_program
from engine.graph.rules import SETTING_KINDS, Rule
from engine.model.faults import Fault, FaultKind
from engine.model.types import Value
from engine.model.writing import key_text, with_unit
from engine.run.backends import Backend
from engine.run.faults import describe_fault
from engine.run.job import Job
from engine.versions.rulebook import Rulebook
from engine.versions.settings import Settings
from engine.versions.text import Entry
from grammar import syntax
from grammar.problems import Problem, Problems, TariffError, error


@dataclass(frozen=True)
class Expectation:
    rule: Rule
    key: KeyValues
    written: syntax.Node


@dataclass
class ExampleRunner:
    """With a `backend`, each expectation is also worked out through SQL and must agree."""

    book: Rulebook
    settings: Settings = field(default_factory=Settings)
    backend: Backend | None = None
    _programs: dict[str, Program] = field(default_factory=dict)

    def examples(self) -> list[Entry]:
        named = self.settings.version
        versions = [self.book.version(named)] if named else self.book.versions.values()
        return [example for version in versions for example in version.examples]

    def failures(self, example: Entry) -> list[Problem]:
        """Raises `TariffError` if the example itself is badly written."""
        problems, found = Problems(), []
        with problems.gathering(example.context):
            found = list(self._failures(self.scenario(example)))
        problems.raise_if_any()
        return [replace(problem, context=example.context) for problem in found]

    def scenario(self, example: Entry) -> Scenario:
        program = self._program(example.version, {})
        given = {
            name: cell
            for _, cells in rows_of(example.syntax, False)
            for name, cell in cells.items()
        }
        rules = {name: program.rules[name] for name in given if name in program.rules}
        chosen = {n: given[n].span.text for n, rule in rules.items() if rule.kind in SETTING_KINDS}
        return Scenario(self._program(example.version, chosen), example.syntax)

    def _program(self, version: str, chosen: dict[str, str]) -> Program:
        settings = Settings(version=version, set=self.settings.set | chosen)
        if (identity := settings.model_dump_json()) not in self._programs:
            self._programs[identity] = compile_program(self.book, settings)
        return self._programs[identity]

    def _failures(self, scenario: Scenario) -> Iterator[Problem]:
        program, store = scenario.program, scenario.store
        wanted, evaluator = expectations(scenario), Evaluator(program, store)
        through_sql = self._through_sql(scenario, wanted)
        for each in wanted:
            rule, key = each.rule, each.key
            outcome = attempt(lambda: evaluator.result(rule, key))  # noqa: B023
            plain = outcome.fault if isinstance(outcome, FaultError) else outcome
            where = key_text(program.schema, *_named_keys(scenario, rule, key))
            subject = f"`{rule.name}`" + f" for {where}" * bool(where)
            if not _meets(scenario, each, plain):
                cause = isinstance(outcome, FaultError) and describe_fault(program, store, outcome)
                message = (
                    f"{subject} is {_shown(program, rule, plain)}, not {each.written.span.text}"
                )
                yield Problem(message, each.written.span, cause.message if cause else None)
            elif (other := through_sql.get((rule, key), plain)) != plain:
                yield Problem(
                    f"through SQL, {subject} is {_shown(program, rule, other)}", each.written.span
                )

    def _through_sql(
        self, scenario: Scenario, wanted: list[Expectation]
    ) -> dict[object, Value | Fault | None]:
        if not self.backend:
            return {}
        keys = {e.rule: list({w.key for w in wanted if w.rule is e.rule}) for e in wanted}
        job = Job(scenario.program, from_memory(scenario.store, Database()), keys, self.backend)
        found = {
            (rule, key): value for rule in keys for (_, key), value in job.outcomes(rule).items()
        }
        return {(each.rule, each.key): found.get((each.rule, each.key)) for each in wanted}


def expectations(scenario: Scenario) -> list[Expectation]:
    program, found = scenario.program, []
    for grid, cells in rows_of(scenario.example, True):
        for name in (name for name in grid.columns if name.text not in program.schema.keys):
            try:
                rule = program.rule(name.text)
            except TariffError as unknown:
                raise TariffError(replace(unknown.problems[0], span=name.span)) from None
            if rule.id in scenario.store.givens and len(
                scenario.store.tables[f"given {rule.name}"]
            ) == 1 == len(list(scenario.universe.keys(rule.keys, {}))):
                raise error(f"`{rule.name}` is given, so expecting it tests nothing", name.span)
            keys = scenario.universe.keys(rule.keys, cells)
            found += [Expectation(rule, key, cells[name.text]) for key in keys]
    if not found:
        raise error(
            "this example expects nothing", scenario.example.name.span, "add `expect RULE = VALUE`"
        )
    return found


def _named_keys(scenario: Scenario, rule: Rule, key: KeyValues) -> tuple[list[str], list[Value]]:
    """Only the keys that tell one row of the example from another."""
    pairs = [p for p in zip(rule.keys, key, strict=True) if len(scenario.universe.values(p[0])) > 1]
    return [name for name, _ in pairs], [value for _, value in pairs]


def _meets(scenario: Scenario, wanted: Expectation, outcome: Value | Fault) -> bool:
    rule, written = wanted.rule, wanted.written
    for word in {"absent", "error"} - {*rule.type.choices}:
        if is_word(written, word):
            return isinstance(outcome, Fault) and (outcome.kind is FaultKind.ABSENT) == (
                word == "absent"
            )
    return scenario.universe.value(written, rule.type, rule.name) == outcome


def _shown(program: Program, rule: Rule, outcome: Value | Fault | None) -> str:
    if isinstance(outcome, Fault):
        return "absent" if outcome.kind is FaultKind.ABSENT else "an error"
    return (
        "not listed" if outcome is None else with_unit(outcome, rule.type, program.schema.calendar)
    )
