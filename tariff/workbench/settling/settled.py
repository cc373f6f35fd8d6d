"""A finished run, made ready for its pages."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module

from engine.data.load import Progress
from engine.run.results import Result
from grammar.problems import TariffError
from reports.values import Wording
from tariff.api.origins import _stamp
from tariff.api.runs import Run
from tariff.workbench.settling.parties import Part, charges_behind, owed
from tariff.workbench.settling.uploads import Uploads
from tariff.workbench.workspace import Workspace

# More would keep the browser waiting for minutes.
MOST_WORKBOOK_ROWS = 500_000


def fits_workbook(results: Iterable[Result]) -> bool:
    return sum(result.count for result in results) <= MOST_WORKBOOK_ROWS


class Settled:
    """It keeps its uploads, from which a memo reads line numbers."""

    def __init__(self, run: Run, uploads: Uploads | None, progress: Progress) -> None:
        self.run, self.uploads, self.settlement = run, uploads, run._settlement
        self._origin = run._origin
        if uploads:
            self._origin.data = None  # A memo must not offer a command that names a passing folder.
        behind = charges_behind(self.settlement, progress)
        progress("Adding up the totals")
        self.owed = owed(self.settlement, self.settlement.results + behind)
        counted = {id for part in self.owed for id in (part.result.rule.id, *part.includes)}
        rules = self.settlement.program.rules.values()
        self.unasked = [rule for rule in rules if rule.party and rule.id not in counted]
        self.results = {each.rule.id: Part(each) for each in self.settlement.results}
        self.behind = {each.rule.id: Part(each) for each in behind}
        self.findings = {f.rule.id: Part(f) for f in self.settlement.findings if f.count}
        self.summary = run.to_dict(rows=False)
        self.wording = Wording(self.settlement.program.schema)
        self._prepare_for_memos()

    def changed_since(self, workspace: Workspace) -> list[str]:
        try:
            rules = workspace.book()._book.sources != self.settlement.program.book.sources
        except TariffError:
            rules = True
        data = any(_stamp(path) != was for path, was in self._origin._stamps.items())
        return ["rule files"] * rules + ["data files"] * data

    def _prepare_for_memos(self) -> None:
        """What the first memo would otherwise keep its reader waiting for."""
        self._origin.data_hashes  # noqa: B018
        import_module("reports.explanation.chart")
