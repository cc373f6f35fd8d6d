"""Holds an operator's statement against our amounts."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any, Unpack

from engine.billing.amounts import code_table, money_rule, same_code
from engine.billing.billed import Billed, read_statement, with_known_codes
from engine.billing.causes import diagnose
from engine.billing.charges import charge_code
from engine.billing.differences import Comparison, compare
from engine.billing.unread import refuse_unread_keys
from engine.data.cells import read_value
from engine.data.dataset import Dataset
from engine.explain.question import answer, read_keys
from engine.graph.program import Program
from engine.model.times import UnreadableError
from grammar.problems import TariffError, error, listing
from reports.billing.dispute import dispute_workbook, reconciliation_document
from reports.billing.findings import remarks_behind
from reports.billing.reconciliation import (
    Difference,
    Reconciled,
    reconciled,
)
from reports.billing.statement import MONEY
from reports.documents.blocks import Document
from reports.explanation.compose import in_brief
from reports.explanation.words import some
from reports.values import counted
from tariff.api.data import DataLike, open_data
from tariff.api.documents import ENDINGS, ChartFormat, PathLike, Report
from tariff.api.explanations import Keys, invocation, provenance, question_for, written
from tariff.api.origins import Origin, file_hash
from tariff.api.rulebooks import Options, RulebookLike, load

_MOST_SHOWN = 20


class Reconciliation(Report):
    """How a statement stands against the rules. `save("dispute.xlsx")` writes the workbook."""

    _endings = ENDINGS | {".xlsx": "xlsx"}

    def __init__(self, told: Reconciled, origin: Origin, dataset: Dataset, statement: Path) -> None:
        self._told, self._origin, self._dataset = told, origin, dataset
        self._inputs = [*origin.opened.files, statement]

    @property
    def agrees(self) -> bool:
        """Whether every amount billed was compared, or ignored by request, and is in tolerance."""
        return self._told.agrees

    @property
    def differences(self) -> list[dict[str, Any]]:
        """The largest first, as in `--format json`."""
        return [each.model_dump(mode="json") for each in self._told.differences]

    def to_dict(self) -> dict[str, Any]:
        return self._told.model_dump(mode="json")

    def to_xlsx(self) -> bytes:
        reasons = [self._reason(each) for each in self._told.differences[:_MOST_SHOWN]]
        return dispute_workbook(self._told, invocation(self._origin), reasons)

    def _reason(self, difference: Difference) -> str:
        program, told = self._origin.book._program, []
        for target in difference.explain:
            with suppress(TariffError):  # Of the rules that share a code, some may have no row.
                told += in_brief(
                    answer(program, self._dataset, question_for(program, target.rule, target.keys))
                )
        return " ".join(told)

    def _content(self, format: str, style: PathLike | None) -> str | bytes:
        return self.to_xlsx() if format == "xlsx" else super()._content(format, style)

    def _document(self, chart: ChartFormat) -> Document:
        return reconciliation_document(self._told, _MOST_SHOWN)

    def __repr__(self) -> str:
        return f"<Reconciliation: {counted(len(self._told.differences), 'difference')}>"


def reconcile(
    rulebook: RulebookLike,
    data: DataLike,
    statement: PathLike,
    keys: Keys | None = None,
    *,
    codes: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    add_over: str | Sequence[str] = (),
    ignore_codes: str | Sequence[str] = (),
    rule: str | None = None,
    tolerance: Decimal | str | int = 0,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Reconciliation:
    """`keys` narrow it to a party or a period. `codes` map the statement's codes to rules.

    `columns` name the statement's own headers, and `rule` is for one that has no codes.
    Rows that only the headers `add_over` tell apart are added up. `ignore_codes` go uncompared.
    """
    book, path = load(rulebook, **options), Path(statement)
    program = book._program
    allowed, within = _tolerance(program, tolerance), read_keys(program, written(keys))
    add_over, ignored = ([x] if isinstance(x, str) else [*x] for x in (add_over, ignore_codes))
    mapped = {code: rules for code, rules in (codes or {}).items() if code not in ignored}
    named = dict(columns or {})
    table = {
        code: rules
        for code, rules in code_table(program, mapped).items()
        if not any(same_code(code, each) for each in ignored)
    }
    billed, unused = read_statement(program, path, named, rule and money_rule(program, rule).name)
    billed = with_known_codes(billed, {*table, *ignored})
    if not any(row.code in table for row in billed):
        if not (first := next((row for row in billed if row.code not in ignored), None)):
            raise error("every row has a code that is to be ignored", place=path.name)
        raise error(
            f"no rule has the charge code `{first.code}`",
            help=f"name its rule: `--code {first.code}=RULE`",
            place=str(first.place),
        )
    origin = Origin(book, data)
    dataset = origin.opened.read(None, progress)
    refuse_unread_keys(program, dataset, billed, table, add_over)
    found = compare(program, dataset, billed, table, within, ignored)
    if not found.pairs:
        raise error(
            f"neither side has any row for {listing(f'{k}={v}' for k, v in written(keys).items())}"
        )
    beyond = [pair for pair in found.pairs if abs(pair.difference) > allowed]
    in_force = [era.graph.text.name for era in program.eras]
    versions = {
        name: cache(partial(_under, origin, name)) for name in book.versions if [name] != in_force
    }
    found.untried = diagnose(program, dataset, beyond, versions, progress)
    compared = {name for pair in found.pairs for name in pair.line.rules}
    remarks = remarks_behind(program, origin.opened.layout, dataset, compared)
    notes = _notes(program, found, billed, unused, mapped)
    told = reconciled(program, path.name, found, allowed, notes, remarks)
    words = ["tariff", "reconcile", origin.rules, str(origin.data), str(path), *origin.options]
    words += [f"{key}={value}" for key, value in written(keys).items()]
    for flag, pairs in {"--code": mapped, "--column": named}.items():
        words += [word for name, value in pairs.items() for word in (flag, f"{name}={value}")]
    for flag, values in {"--add-over": add_over, "--ignore-code": ignored}.items():
        words += [word for value in values for word in (flag, value)]
    words += ["--rule", rule] if rule else []
    words += ["--tolerance", told.tolerance] * bool(allowed)
    told.provenance = provenance(origin, shlex.join(words) if origin.data else None)
    told.provenance.files = told.provenance.files | {f"the statement, {path.name}": file_hash(path)}
    return Reconciliation(told, origin, dataset, path)


def _tolerance(program: Program, tolerance: object) -> Fraction:
    try:
        allowed = Fraction(read_value(str(tolerance), MONEY, program.schema.calendar))
    except UnreadableError as bad:
        raise error(f"`{tolerance}` {bad.reason}", help=bad.help, place="tolerance") from None
    if allowed < 0:
        raise error("a tolerance cannot be negative")
    return allowed


def _under(origin: Origin, version: str) -> tuple[Program, Dataset]:
    """Another version may read other inputs, so the data is read for it afresh."""
    program = load(origin.book, version=version)._program
    return program, open_data(program, origin.given).read()


def _notes(
    program: Program,
    found: Comparison,
    billed: list[Billed],
    unused: list[str],
    codes: Mapping[str, str],
) -> list[str]:
    coded = {code for rule in program.rules.values() if (code := charge_code(rule))} | {*codes}
    there = {row.code for row in billed}
    absent = sorted(code for code in coded if not any(same_code(code, each) for each in there))
    outside = counted(found.outside, "billed row")
    notes = [
        (absent, f"the statement has no row at all with the code {some(absent, 6, 'or')}."),
        (unused, f"these parts of the statement were not used: {some(unused, 6)}."),
        (found.outside, f"{outside} for another party or period went uncompared."),
        (found.untried, f"{some(found.untried)} could not be tried as a cause on this data."),
    ]
    return [note for applies, note in notes if applies]
