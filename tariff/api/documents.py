"""What memos and statements share: the formats in which they are written."""

from __future__ import annotations

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from grammar.problems import error, listing
from reports.documents import formats
from reports.documents.blocks import Document
from tariff.api.saving import save_file

PathLike = str | os.PathLike[str]
ChartFormat = Literal["svg", "png"] | None

ENDINGS = {".txt": "text", ".md": "markdown", ".json": "json", ".html": "html", ".docx": "docx"}


class Report(ABC):
    """`style` is a folder of templates that replace ours."""

    _inputs: Sequence[Path] = ()
    _endings = ENDINGS

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""

    @abstractmethod
    def _document(self, chart: ChartFormat) -> Document: ...

    def to_text(self, style: PathLike | None = None) -> str:
        return self._written("txt", None, style)

    def to_markdown(self, style: PathLike | None = None) -> str:
        return self._written("md", None, style)

    def to_html(self, style: PathLike | None = None) -> str:
        """One page that needs no other file."""
        return self._written("html", "svg", style)

    def to_docx(self, style: PathLike | None = None) -> bytes:
        from reports.documents.word import write_word

        return write_word(self._document("png"), _style(style))

    def save(
        self, path: PathLike, format: str | None = None, style: PathLike | None = None
    ) -> Path:
        """In the format that the file's ending names, unless `format` gives one."""
        path = Path(path)
        save_file(path, self._content(format_of(path, format, self._endings), style), self._inputs)
        return path

    def _content(self, format: str, style: PathLike | None) -> str | bytes:
        if format == "json":
            return json.dumps(self.to_dict(), indent=2) + "\n"
        writers: dict[str, Callable[[PathLike | None], str | bytes]] = {
            "text": self.to_text,
            "markdown": self.to_markdown,
            "html": self.to_html,
            "docx": self.to_docx,
        }
        return writers[format](style)

    def _written(self, ending: str, chart: ChartFormat, style: PathLike | None) -> str:
        folder, document = _style(style), self._document(chart)
        return formats.write(
            document, ending, folder, {document.name: self.to_dict()} if folder else {}
        )

    def __str__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return f"<style>{formats.stylesheet()}</style>{formats.fragment(self._document('svg'))}"


def format_of(path: Path, format: str | None, endings: dict[str, str] = ENDINGS) -> str:
    by_ending = endings.get(path.suffix.lower())
    if format and format not in endings.values():
        raise error(f"there is no format `{format}`", help=f"there are {listing(endings.values())}")
    if format and by_ending not in (None, format):
        ending = next(ending for ending, name in endings.items() if name == format)
        raise error(
            f"this name is not for the format `{format}`",
            help=f"end it with `{ending}`",
            place=str(path),
        )
    if not (chosen := format or by_ending):
        help = f"end it with {listing(endings, 'or')}"
        raise error("the name does not say which format to write", help=help, place=str(path))
    return chosen


def _style(style: PathLike | None) -> Path | None:
    if style is not None:
        formats.check_style(Path(style))
    return None if style is None else Path(style)
