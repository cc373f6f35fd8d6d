"""Makes one party's statement."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

from engine.billing.account import open_account, party_key
from engine.data.dataset import Dataset
from engine.explain.question import read_keys
from grammar.problems import error
from reports.billing.findings import remarks_behind
from reports.billing.statement import state
from reports.billing.statement_pages import statement_document, statement_workbook
from reports.documents.blocks import Document
from tariff.api.data import DataLike
from tariff.api.documents import ENDINGS, ChartFormat, PathLike, Report
from tariff.api.explanations import Keys, Memo, provenance, with_tables_for, written
from tariff.api.origins import Origin
from tariff.api.rulebooks import Options, RulebookLike, load

if TYPE_CHECKING:
    from tariff.api.runs import Run

LARGEST = 3


class Statement(Report):
    """One party's charges for one period. `memos` explain its largest items."""

    _endings = ENDINGS | {".xlsx": "xlsx"}

    def __init__(self, origin: Origin, dataset: Dataset, keys: Keys, largest: int) -> None:
        program = origin.book._program
        if largest < 0:
            raise error("the number of items to explain cannot be negative")
        account = open_account(
            program, origin.opened.layout, dataset, read_keys(program, written(keys))
        )
        self.memos = [Memo(step, origin) for step in account.largest(largest)]
        charges = {charge.rule.name for charge in account.charges}
        remarks = remarks_behind(program, origin.opened.layout, dataset, charges)
        self._told = state(account, dataset, [memo._explanation for memo in self.memos], remarks)
        pairs = (f"{key}={value}" for key, value in self._told.keys.items())
        words = ["tariff", "statement", origin.rules, str(origin.data), *pairs, *origin.options]
        self._told.provenance = provenance(origin, shlex.join(words) if origin.data else None)
        self._inputs = origin.opened.files

    @property
    def total(self) -> Decimal | Fraction:
        """Positive if the party pays."""
        return Fraction(self._told.total) if "/" in self._told.total else Decimal(self._told.total)

    def to_dict(self) -> dict[str, Any]:
        return self._told.model_dump(mode="json")

    def to_xlsx(self) -> bytes:
        return statement_workbook(self._told)

    def _content(self, format: str, style: PathLike | None) -> str | bytes:
        return self.to_xlsx() if format == "xlsx" else super()._content(format, style)

    def _document(self, chart: ChartFormat) -> Document:
        return statement_document(
            self._told, [memo._outline(chart).enclosure() for memo in self.memos]
        )

    def __repr__(self) -> str:
        return f"<{self._told.title}: {self._told.total}>"


def statement(
    rulebook: RulebookLike,
    data: DataLike,
    keys: Keys,
    *,
    largest: int = LARGEST,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Statement:
    """`keys` name the party and, if need be, a period: `{"sc": "SC1", "month": "2024-07"}`."""
    book = load(rulebook, **options)
    party_key(book._program, read_keys(book._program, written(keys)))
    origin = Origin(book, data)
    dataset = origin.opened.read(None, progress)
    progress("Adding up the charges")
    return Statement(origin, dataset, keys, largest)


def statement_of_run(run: Run, keys: Keys, largest: int = LARGEST) -> Statement:
    """As `statement`, on the data that a run has already read."""
    return Statement(run._origin, with_tables_for(run, None), keys, largest)
