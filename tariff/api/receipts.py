"""The receipt that is saved with a run: what it was made from, and what it gave."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError, field_validator

from engine.run.results import Result
from engine.versions.settings import Settings
from grammar.problems import TariffError, error
from tariff.api.origins import Origin, file_hash, release

RECEIPT_FILE = "receipt.json"
FINDINGS_FILE = "findings.csv"
FORMAT = 1


class Made(BaseModel):
    """`path` is absolute, and `relative` is as seen from the run's folder. `files` has hashes."""

    bundled: str | None = None
    path: str | None = None
    relative: str | None = None
    files: dict[str, str]

    def find(self, folder: Path) -> Path | None:
        """Beside the run if they were moved together, and otherwise where it was."""
        places = [folder.resolve() / self.relative] if self.relative else []
        places += [Path(self.path)] if self.path else []
        return next((Path(os.path.normpath(place)) for place in places if place.exists()), None)


class Saved(BaseModel):
    """A result. `keys` are the columns that name a row."""

    name: str
    keys: list[str]
    unit: str | None
    rows: int


class Receipt(BaseModel):
    format: Literal[1] = 1
    program: str
    rulebook: str
    rules: Made
    data: Made
    options: Settings
    asked: list[str]
    out_format: str
    results: list[Saved]
    files: dict[str, str]

    @field_validator("files")
    @classmethod
    def _in_the_folder(cls, files: dict[str, str]) -> dict[str, str]:
        if any(Path(name).name != name for name in files):
            raise ValueError("names a file outside the run's folder")
        return files


def write_receipt(
    origin: Origin,
    asked: Sequence[str],
    results: Sequence[Result],
    format: str,
    staging: Path,
    folder: Path,
) -> None:
    """`staging` holds the run's other files, which are bound for `folder`."""
    location = origin.book._location
    bundled = origin.rules if origin.rules != str(location) else None
    receipt = Receipt(
        program=release(),
        rulebook=origin.book.title,
        rules=_made(None if bundled else location, folder, origin.rule_hashes, bundled),
        data=_made(origin.data, folder, origin.data_hashes),
        options=origin.book._settings,
        asked=list(asked),
        out_format=format,
        results=[
            Saved(
                name=r.rule.name,
                keys=[key.name for key in r.keys],
                unit=r.rule.type.unit.name or None,
                rows=r.count,
            )
            for r in results
        ],
        files={path.name: file_hash(path) for path in sorted(staging.iterdir())},
    )
    (staging / RECEIPT_FILE).write_bytes(receipt.model_dump_json(indent=2).encode() + b"\n")


def read_receipt(folder: Path) -> Receipt:
    path = folder / RECEIPT_FILE
    try:
        content = json.loads(path.read_bytes())
        if (
            isinstance(content, dict)
            and isinstance(newer := content.get("format"), int)
            and newer > FORMAT
        ):
            raise error(
                f"this receipt is of format {newer}", help="use a newer tariff", place=str(path)
            )
        return Receipt.model_validate(content)
    except (FileNotFoundError, NotADirectoryError):
        help = "give a folder that `tariff run --out` wrote"
        raise error(f"there is no `{RECEIPT_FILE}` here", help=help, place=str(folder)) from None
    except OSError as failure:
        raise error(f"cannot read this: {failure.strerror}", place=str(path)) from None
    except ValidationError as failure:
        first = failure.errors()[0]
        field = ".".join(map(str, first["loc"])) or "the whole"
        raise error(
            f"this is not a whole receipt: {field}: {first['msg']}", place=str(path)
        ) from None
    except (ValueError, RecursionError):
        raise error("this is not a receipt: it is not JSON", place=str(path)) from None


def untouched_files(folder: Path) -> list[Path]:
    """Those that the run saved in a folder wrote, if they are still as it wrote them."""
    try:
        files = {folder / name: digest for name, digest in read_receipt(folder).files.items()}
    except TariffError:
        return []
    plain = (path for path in files if path.is_file() and not path.is_symlink())
    return [path for path in plain if file_hash(path) == files[path]]


def _made(
    path: Path | None, folder: Path, files: dict[str, str], bundled: str | None = None
) -> Made:
    if path is None:
        return Made(bundled=bundled, files=files)
    same_drive = path.resolve().drive == folder.resolve().drive
    relative = (
        Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix() if same_drive else None
    )
    return Made(path=str(path.resolve()), relative=relative, files=files)
