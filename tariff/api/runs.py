"""Applies a rulebook to data."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from engine.data.load import load as load_tables
from engine.run.files import write_csv, write_findings, write_parquet
from engine.run.selection import Selection, select, tables_needed
from engine.run.settle import Settlement, settle
from grammar.problems import error, listing
from reports.summary import summarise, summary_text
from tariff.api.data import DataLike
from tariff.api.engines import backend_named
from tariff.api.origins import Origin
from tariff.api.receipts import FINDINGS_FILE, untouched_files, write_receipt
from tariff.api.rulebooks import Options, RulebookLike, load
from tariff.api.saving import remove, staged
from tariff.api.tables import Table

if TYPE_CHECKING:
    from tariff.api.explanations import Memo

_WRITERS = {"csv": write_csv, "parquet": write_parquet}


class Run(Mapping[str, Table]):
    """The results by name. `str(run)` is the summary that the command line prints."""

    def __init__(
        self, origin: Origin, asked: list[str], selection: Selection, settlement: Settlement
    ) -> None:
        self._origin, self._asked = origin, asked
        self._rulebook, self._data = origin.book, origin.opened
        self._selection, self._settlement = selection, settlement
        self._tables = {result.rule.name: Table(result) for result in settlement.results}

    def __getitem__(self, name: str) -> Table:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    @property
    def findings(self) -> dict[str, Table]:
        """The rows that each check or gap found, for those that found any."""
        return {found.rule.name: Table(found) for found in self._settlement.findings if found.count}

    @property
    def notes(self) -> list[str]:
        return self.to_dict(rows=False)["notes"]  # type: ignore[no-any-return]

    def explain(self, name: str, keys: Mapping[str, object] | None = None) -> Memo:
        """As `tariff.explain`, without reading the data again."""
        from tariff.api.explanations import explain_run

        return explain_run(self, name, keys)

    def to_dict(self, rows: bool = True) -> dict[str, Any]:
        """What `--format json` prints."""
        return summarise(self._settlement, self._selection.offers, rows).model_dump(mode="json")

    def save(self, folder: str | os.PathLike[str], format: str = "csv") -> list[Path]:
        """Writes a file for each result, and one of any findings; or, for `xlsx`, one workbook.

        Beside them goes a receipt, for `tariff.verify`. The results of an earlier run in the folder
        are removed, unless they have been edited.
        """
        folder = Path(folder)
        if format not in (formats := [*_WRITERS, "xlsx"]):
            raise error(f"results are saved as {listing(formats, 'or')}, not `{format}`")
        refuse_data_folder(folder, self._data.location)
        earlier = untouched_files(folder)
        with staged(folder, self._data.files) as staging:
            if format == "xlsx":
                from reports.results_workbook import RESULTS_FILE, write_results

                write_results(self._settlement, staging / RESULTS_FILE)
            else:
                self._write_tables(staging, format, folder / FINDINGS_FILE in earlier)
            results = self._settlement.results
            write_receipt(self._origin, self._asked, results, format, staging, folder)
            written = [folder / path.name for path in sorted(staging.iterdir())]
        remove(earlier, keep=[*written, *self._data.files])
        return written

    def _write_tables(self, folder: Path, format: str, replace_findings: bool) -> None:
        for result in self._settlement.results:
            _WRITERS[format](result, folder / f"{result.rule.name}.{format}")
        found = [each for each in self._settlement.findings if each.count]
        if found or replace_findings:
            write_findings(found, folder / FINDINGS_FILE)

    def __str__(self) -> str:
        return summary_text(self._settlement, self._selection.offers)

    def _repr_html_(self) -> str:
        from reports.notebook import run_html

        return run_html(self._settlement, self._selection.offers)

    def __repr__(self) -> str:
        return f"<Run of {self._rulebook.title!r}: {', '.join(self)}>"


def run(
    rulebook: RulebookLike,
    data: DataLike,
    rules: str | Sequence[str] = (),
    *,
    engine: str = "duckdb",
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Run:
    """Works out the named rules, or else the rulebook's results. Bad input is a `TariffError`."""
    book = load(rulebook, **options)
    origin, asked = Origin(book, data), [rules] if isinstance(rules, str) else list(rules)
    opened = origin.opened
    selection = select(book._program, opened.layout, asked)
    backend = backend_named(engine)
    wanted = tables_needed(book._program, opened.layout, selection.rules + selection.checks)
    dataset = load_tables(
        opened.database, opened.layout, wanted, progress, express_reader=backend.express
    )
    settlement = settle(
        book._program, dataset, selection.rules, selection.checks, backend, progress
    )
    return Run(origin, asked, selection, settlement)


def refuse_data_folder(folder: Path, data: Path | None) -> None:
    if data and folder.resolve() == data.resolve():
        help = "choose another: a result left among the data would be read as a given value"
        raise error("this is the data folder", help=help, place=str(folder))
