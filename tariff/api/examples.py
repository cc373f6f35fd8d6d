"""Tries a rulebook's examples."""

from __future__ import annotations

from typing import Unpack

from pydantic import BaseModel

from engine.examples.outcomes import ExampleRunner
from engine.graph.program import compile_program
from engine.versions.settings import Settings
from grammar.problems import Problems
from reports.values import counted
from tariff.api.engines import backend_named
from tariff.api.rulebooks import Options, RulebookLike, load


class ExampleOutcome(BaseModel):
    title: str
    version: str
    section: str | None
    place: str
    failures: list[str]


class ExampleReport(BaseModel):
    rulebook: str
    examples: list[ExampleOutcome]

    @property
    def passed(self) -> bool:
        return not any(example.failures for example in self.examples)

    def __str__(self) -> str:
        failed = [example for example in self.examples if example.failures]
        lines = [failure for example in failed for failure in example.failures]
        total = counted(len(self.examples), "example")
        verdict = f"{len(failed)} of {total} failed." if failed else f"{total} passed."
        return "\n\n".join([*lines, verdict if self.examples else "There are no examples."])


def test(
    rulebook: RulebookLike,
    *,
    containing: str = "",
    engine: str | None = None,
    **options: Unpack[Options],
) -> ExampleReport:
    """Tries the examples whose title, section or file has `containing` in it.

    With an `engine`, each is also worked out through SQL, and the two answers must agree.
    """
    book = load(rulebook, **options)
    for version in [book._settings.version] if book._settings.version else book.versions:
        if not book._book.version(version).examples:  # The others are compiled for their examples.
            compile_program(book._book, Settings(version=version))
    runner = ExampleRunner(book._book, book._settings, backend_named(engine) if engine else None)
    problems, outcomes = Problems(), []
    for example in runner.examples():
        if any(
            containing in text for text in (example.name, example.cite or "", str(example.span))
        ):
            with problems.gathering():
                outcomes.append(
                    ExampleOutcome(
                        title=example.name,
                        version=example.version,
                        section=example.cite,
                        place=str(example.span),
                        failures=[str(failure) for failure in runner.failures(example)],
                    )
                )
    problems.raise_if_any()
    return ExampleReport(rulebook=book.title, examples=outcomes)


test.__test__ = False  # type: ignore[attr-defined]  # Importing it must not make pytest collect it.
