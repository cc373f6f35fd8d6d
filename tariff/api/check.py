"""Checks a rulebook without data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Unpack

from engine.proof.audit import audit, every_text
from engine.proof.budget import DEFAULT_SECONDS
from reports.redline.audits import Finding, audit_document, finding_of
from reports.redline.blocks import Document
from tariff.api.findings import Findings, seconds_allowed
from tariff.api.rulebooks import Options, RulebookLike, load


class CheckReport(Findings):
    """`results` has everything that was tried, and `findings` what was not proved."""

    def __init__(self, title: str, versions: list[str], results: list[Finding]) -> None:
        self.title, self.versions, self.results = title, versions, results

    @property
    def findings(self) -> list[Finding]:
        return [each for each in self.results if each.verdict != "proved"]

    @property
    def status(self) -> int:
        verdicts = {each.verdict for each in self.results}
        return 1 if "fails" in verdicts else 3 if "undecided" in verdicts else 0

    def to_dict(self) -> dict[str, Any]:
        return {
            "rulebook": self.title,
            "versions": self.versions,
            "passed": not self.findings,
            "findings": [each.model_dump() for each in self.findings],
            "proved": [each.model_dump() for each in self.results if each.verdict == "proved"],
        }

    def _document(self) -> Document:
        return audit_document(self.title, self.versions, self.results)

    def __repr__(self) -> str:
        return f"<CheckReport of {self.title!r}: {len(self.findings)} of {len(self.results)} open>"


def check(
    rulebook: RulebookLike,
    *,
    time_limit: float = DEFAULT_SECONDS,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> CheckReport:
    """Compiles every version, then proves what it can. Mistakes in the text are a `TariffError`.

    `time_limit` is in seconds, for each proof.
    """
    book = load(rulebook, **options)
    graphs = every_text(book._book, book._settings)
    tried = audit(book._book, book._settings, graphs, seconds_allowed(time_limit), progress)
    versions = list(dict.fromkeys(graph.text.name for graph in graphs))
    return CheckReport(book.title, versions, [finding_of(each) for each in tried])
