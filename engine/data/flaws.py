"""What is found in data, grouped and counted, each case with its place."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from engine.data.store import Location
from grammar.problems import Problem, TariffError

# An error stops a run. A warning may change its results, and a note does not.
Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class DataProblem(Problem):
    location: Location | None = None
    column: str | None = None

    def to_dict(self) -> dict[str, str | int | None]:
        where = self.location or Location("")
        cell = {"file": where.file, "sheet": where.sheet, "line": where.line}
        return super().to_dict() | cell | {"column": where.column or self.column}


def at(
    location: Location, message: str, help: str | None = None, column: str | None = None
) -> DataProblem:
    return DataProblem(message, help=help, place=str(location), location=location, column=column)


def refusal(
    location: Location, message: str, help: str | None = None, column: str | None = None
) -> TariffError:
    return TariffError(at(location, message, help, column))


@dataclass(frozen=True)
class Flaw:
    """`count` cases of one kind, of which `cases` has the first few. `summary` is about all."""

    kind: str
    severity: Severity
    table: str | None
    count: int
    summary: Problem
    cases: list[Problem]


@dataclass
class Flaws:
    """`limit` is how many cases of a kind are kept."""

    limit: int = 5
    found: list[Flaw] = field(default_factory=list)

    def add(
        self,
        kind: str,
        severity: Severity,
        table: str | None,
        count: int,
        summary: Problem,
        cases: Iterable[Problem] = (),
    ) -> None:
        if count:
            flaw = Flaw(kind, severity, table, count, summary, list(islice(cases, self.limit)))
            self.found += [flaw] * (flaw not in self.found)

    def add_each(
        self, kind: str, severity: Severity, table: str | None, problems: Iterable[Problem]
    ) -> None:
        for problem in problems:
            self.add(kind, severity, table, 1, problem)

    @property
    def errors(self) -> list[Flaw]:
        return [flaw for flaw in self.found if flaw.severity == "error"]

    @property
    def notes(self) -> list[Problem]:
        return [flaw.summary for flaw in self.found if flaw.severity != "error"]

    def raise_if_any(self) -> None:
        problems: list[Problem] = []
        for flaw in self.errors:
            problems += flaw.cases
            if flaw.count > len(flaw.cases):
                problems.append(flaw.summary)
        if problems:
            raise TariffError(*problems)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def clipped(text: str, most: int = 60) -> str:
    text = text.replace("\n", "\\n")
    return text if len(text) <= most else text[: most - 3] + "..."
