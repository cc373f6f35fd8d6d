"""Runs a saved run again, or holds two against each other."""

from __future__ import annotations

from collections.abc import Callable, Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from engine.billing.movements import movement
from engine.readers.files import is_hidden
from grammar.problems import TariffError, error
from reports.billing import verification as told
from reports.billing.verification import Change, MovedResult, Verified
from reports.documents.blocks import Document
from tariff.api.data import DataLike
from tariff.api.documents import ChartFormat, PathLike, Report
from tariff.api.origins import Origin, file_hash
from tariff.api.receipts import FINDINGS_FILE, RECEIPT_FILE, Made, Receipt, read_receipt
from tariff.api.rulebooks import RulebookLike, library, load
from tariff.api.runs import run

ROWS = 10


class Verification(Report):
    """What differs between a saved run and another. `str()` gives what the command prints."""

    def __init__(self, verified: Verified) -> None:
        self._told = verified

    @property
    def same(self) -> bool:
        """Whether nothing differs, apart from the program's own version."""
        return self._told.same

    def to_dict(self) -> dict[str, Any]:
        return self._told.model_dump(mode="json")

    def _document(self, chart: ChartFormat) -> Document:
        return told.verification_document(self._told)

    def __repr__(self) -> str:
        return f"<Verification: {'the same' if self.same else 'not the same'}>"


def verify(
    saved: PathLike,
    *,
    rulebook: RulebookLike | None = None,
    data: DataLike | None = None,
    rows: int = ROWS,
    progress: Callable[[str], None] = lambda _: None,
) -> Verification:
    """`rulebook` and `data` are needed only if they are not where the receipt says."""
    folder = _folder(saved)
    receipt = read_receipt(folder)
    options = receipt.options
    book = load(
        _find(receipt.rules, folder, "rules") if rulebook is None else rulebook,
        version=options.version,
        as_known=options.as_known,
        set=options.set,
    )
    data = _find(receipt.data, folder, "data") if data is None else data
    with TemporaryDirectory(prefix="tariff-") as scratch:
        again = Path(scratch) / "run"
        try:
            run(book, data, receipt.asked, progress=progress).save(again, receipt.out_format)
        except TariffError as failure:
            return _unrepeatable(folder, receipt, Origin(book, data), failure)
        return _compared(folder, again, rows, f"Verification of {folder}", book._program.rules)


def compare_runs(old: PathLike, new: PathLike, *, rows: int = ROWS) -> Verification:
    """Says what moved from one saved run to another, and what differed in their making."""
    return _compared(_folder(old), _folder(new), rows, f"From {old} to {new}", None)


def _folder(saved: PathLike) -> Path:
    return Path(saved).parent if Path(saved).name == RECEIPT_FILE else Path(saved)


def _find(made: Made, folder: Path, what: str) -> Path:
    if found := library().get(made.bundled) if made.bundled else made.find(folder):
        return found
    where = made.bundled or made.path
    raise error(
        f"the {what} of this run cannot be found" + f" at {where}" * bool(where),
        help=f"say where with `--{what}`",
        place=str(folder),
    )


def _made_changes(old: Receipt, rules: dict[str, str], data: dict[str, str]) -> list[Change]:
    return [
        *told.file_changes("rules", "rule file", old.rules.files, rules),
        *told.file_changes("data", "data file", old.data.files, data),
    ]


def _unrepeatable(
    folder: Path, receipt: Receipt, origin: Origin, failure: TariffError
) -> Verification:
    if not (changes := _made_changes(receipt, origin.rule_hashes, origin.data_hashes)):
        raise failure
    first = failure.problems[0]
    cause = ": ".join(filter(None, [str(first.span or first.place or ""), first.message]))
    answer = [
        "Not verified: the rules or the data have changed, and the run now fails.",
        f"{cause}.",
    ]
    title = f"Verification of {folder}"
    return Verification(
        Verified(
            rulebook=receipt.rulebook,
            title=title,
            same=False,
            answer=answer,
            changes=changes,
            moved=[],
            uncovered=[path.name for path in _uncovered(folder, receipt)],
        )
    )


def _compared(
    before: Path, after: Path, rows: int, title: str, rules: Collection[str] | None
) -> Verification:
    """`rules` are the rulebook's, if `after` is the same run made again."""
    again = rules is not None
    if rows < 1:
        raise error("at least one row must be listed")
    old, new = read_receipt(before), read_receipt(after)
    changes = _made_changes(old, new.rules.files, new.data.files)
    changes += told.setting_changes("options", _options(old), _options(new))
    changes += told.setting_changes(
        "program", *({"the program's version": r.program} for r in (old, new))
    )
    altered, uncovered = list[str](), list[str]()
    names = {*(rules or ()), *(result.name for each in (old, new) for result in each.results)}
    for folder, receipt in ((before, old), (after, new)):
        now = {
            name: file_hash(folder / name) for name in receipt.files if (folder / name).is_file()
        }
        where = "" if again else f" in {folder}"
        found = list(told.file_changes("saved", "saved file", receipt.files, now, where))
        changes, altered = changes + found, altered + [change.name for change in found]
        for path in _uncovered(folder, receipt):
            uncovered.append(path.name if again else str(path))
            changes += [told.stray_result(path.name, where)] * _passes_for_result(path, names)
    files = _reported(before, old), _reported(after, new)
    differing = list(told.file_changes("results", "result", *files))
    moved, explained = _moved(
        before, old, after, new, [c.name for c in differing if c.name not in altered], rows
    )
    changes += [change for change in differing if change.name not in explained]
    same = not moved and all(change.subject == "program" for change in changes)
    answer = told.verdict(changes, moved, again) + told.not_covered(uncovered)
    return Verification(
        Verified(
            rulebook=old.rulebook,
            title=title,
            same=same,
            answer=answer,
            changes=changes,
            moved=moved,
            uncovered=uncovered,
        )
    )


def _uncovered(folder: Path, receipt: Receipt) -> list[Path]:
    covered = {*receipt.files, RECEIPT_FILE}
    return [p for p in sorted(folder.iterdir()) if p.name not in covered and not is_hidden(p.name)]


def _passes_for_result(path: Path, rules: Collection[str]) -> bool:
    from reports.results_workbook import RESULTS_FILE

    named = path.stem in rules and path.suffix in (".csv", ".parquet")
    return named or path.name in (RESULTS_FILE, FINDINGS_FILE)


def _reported(folder: Path, receipt: Receipt) -> dict[str, str]:
    """A run with no findings writes a file of none only to replace an earlier run's."""
    files, path = dict(receipt.files), folder / FINDINGS_FILE
    if path.is_file() and file_hash(path) == files.get(FINDINGS_FILE):
        with path.open("rb") as file:
            if file.readline() and not file.readline():
                del files[FINDINGS_FILE]
    return files


def _moved(
    before: Path, old: Receipt, after: Path, new: Receipt, files: list[str], rows: int
) -> tuple[list[MovedResult], list[str]]:
    """Also names the files that were compared row by row."""
    moved, compared, later = [], [], {result.name: result for result in new.results}
    for result in old.results:
        name, other = f"{result.name}.{old.out_format}", later.get(result.name)
        if (
            name in files
            and name in new.files
            and other
            and (other.keys, other.unit) == (result.keys, result.unit)
        ):
            found = movement(before / name, after / name, result.keys, result.name, rows)
            moved += [told.moved_result(result.name, result.keys, result.unit, found)] * bool(
                found.largest
            )
            compared.append(name)
    return moved, compared


def _options(receipt: Receipt) -> dict[str, object]:
    options = receipt.options
    named = {"the version": options.version, "the date of knowledge": options.as_known}
    named |= {"the list of rules": ", ".join(receipt.asked), "the file format": receipt.out_format}
    return {**named, **{f"the setting {name}": value for name, value in options.set.items()}}
