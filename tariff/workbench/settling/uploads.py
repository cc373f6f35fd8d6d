"""Keeps files from the browser in a private folder for as long as they are needed."""

from __future__ import annotations

import io
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from engine.data.feeds import MAPPING_FILE
from grammar.problems import error, listing

DATA_KINDS = (
    ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".xml", ".zip", ".gz", ".toml",
)  # fmt: skip
MOST_FILES = 200


class Uploads:
    """The folder goes with the object."""

    def __init__(self, files: Sequence[tuple[str, BinaryIO]], kinds: Sequence[str]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="tariff-upload-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self.names = [_checked(name, kinds) for name, _ in files]
        if not files:
            raise error("no file was chosen", help="drop the files on the page, or choose them")
        for name, (_, content) in zip(self.names, files, strict=True):
            try:
                with (self.folder / _kept_as(name)).open("xb") as copy:
                    shutil.copyfileobj(content, copy)
            except FileExistsError:
                raise error(
                    "there are two files of this name, or two mappings", place=name
                ) from None
            except OSError as failure:
                raise error(f"cannot keep this file: {failure.strerror}", place=name) from None

    @classmethod
    def of_tables(cls, tables: Mapping[str, str]) -> Uploads:
        texts = ((name, text.encode(errors="replace")) for name, text in tables.items())
        return cls([(f"{name}.csv", io.BytesIO(text)) for name, text in texts], DATA_KINDS)


def _kept_as(name: str) -> str:
    """Under its usual name, a mapping can reach nothing outside its folder."""
    return MAPPING_FILE if name.lower().endswith(".toml") else name


def _checked(name: str, kinds: Sequence[str]) -> str:
    if name[:1] in ".~" or {*name} & {*"/\\:"} or not name.isprintable():
        raise error(f"`{name}` cannot name a file here", help="give it a plain name with no folder")
    if Path(name).suffix.lower() not in kinds:
        raise error(
            "this kind of file is not read here", help=f"use {listing(kinds, 'or')}", place=name
        )
    return name
