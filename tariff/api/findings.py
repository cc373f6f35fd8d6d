"""What the results of `diff`, `compare` and `check` have in common."""

from __future__ import annotations

import json
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection
from pathlib import Path
from typing import Any

from grammar.problems import error, listing
from reports.redline.blocks import Document
from reports.redline.page import STYLE, as_fragment, as_page
from reports.redline.terminal import as_text
from tariff.api.saving import save_file

_FORMATS = {".html": "html", ".htm": "html", ".docx": "docx", ".json": "json", ".txt": "text"}


class Findings(ABC):
    """`str()` gives what the command line prints."""

    _inputs: Collection[Path] = ()

    @property
    @abstractmethod
    def status(self) -> int:
        """The command's exit status: 0 nothing found, 1 differences or findings, 3 undecided."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""

    @abstractmethod
    def _document(self) -> Document: ...

    def to_html(self, fragment: bool = False) -> str:
        """A page that stands alone, or one unstyled element to put in another page."""
        return as_fragment(self._document()) if fragment else as_page(self._document())

    def to_docx(self) -> bytes:
        from reports.redline.word import as_docx

        return as_docx(self._document())

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> Path:
        """Writes `text`, `json`, `html` or `docx`; by default, what the file's name ends in."""
        writers = {
            "text": lambda: f"{self}\n",
            "json": lambda: json.dumps(self.to_dict(), indent=2) + "\n",
            "html": self.to_html,
            "docx": self.to_docx,
        }
        content: Any = writers[format_for(Path(path), format)]()
        save_file(Path(path), content, self._inputs)
        return Path(path)

    def __str__(self) -> str:
        return as_text(self._document())

    def _repr_html_(self) -> str:
        return f"<style>{STYLE}</style>{self.to_html(fragment=True)}"


def format_for(path: Path, format: str | None) -> str:
    format = "docx" if format == "word" else format
    named = _FORMATS.get(path.suffix.lower())
    if format and format not in _FORMATS.values():
        raise error(f"`{format}` is not {listing(dict.fromkeys(_FORMATS.values()), 'or')}")
    if format and named and format != named:
        raise error(f"a `{path.suffix}` file cannot hold the format `{format}`", place=str(path))
    if not (chosen := format or named):
        help = f"end its name in {listing(_FORMATS, 'or')}"
        raise error("it is not clear what to write in this file", help=help, place=str(path))
    return chosen


def seconds_allowed(time_limit: float) -> float:
    if not (math.isfinite(time_limit) and time_limit > 0):
        raise error("the time limit must be a number of seconds above zero")
    return time_limit
