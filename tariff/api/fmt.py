"""Tidies the layout of rule files."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine.versions.files import read_sources
from grammar.formatter import format_source
from grammar.problems import Problems, Source, error
from tariff.api.saving import staged

_MARKS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}


def format_files(locations: Sequence[str | os.PathLike[str]], *, check: bool = False) -> list[Path]:
    """Gives the files that were untidy. None is written with `check`, or if any has a mistake."""
    problems = Problems()
    untidy: dict[Path, bytes] = {}
    for path, source in (found for each in locations for found in _files(Path(each))):
        with problems.gathering():
            if (tidied := format_source(source)) != source.text:
                untidy[path] = b"" if check else _encoded(path, tidied)
    problems.raise_if_any()
    for path, content in {} if check else untidy.items():
        _rewrite(path.resolve(), content)
    return list(untidy)


def _files(location: Path) -> list[tuple[Path, Source]]:
    if not location.exists():
        raise error("there is no such file or folder", place=str(location))
    if location.is_file() and location.suffix.lower() != ".tariff":
        raise error("this is not a `.tariff` file", place=str(location))
    folder = location if location.is_dir() else location.parent
    return [(folder / each.name, each) for each in read_sources(location)]


def _rewrite(path: Path, content: bytes) -> None:
    with staged(path.parent) as staging:
        (staging / path.name).write_bytes(content)
        shutil.copymode(path, staging / path.name)


def _encoded(path: Path, text: str) -> bytes:
    """The text in the file's own encoding, with its line ends."""
    if not os.access(path, os.W_OK):
        raise error("this file is read-only", place=str(path))
    raw = path.read_bytes()
    for encoding in [_MARKS[raw[:2]]] if raw[:2] in _MARKS else ["utf-8", "cp1252"]:
        with suppress(UnicodeError):
            written = raw.decode(encoding)
            mark, newline = "\ufeff" * (written[0] == "\ufeff"), "\r" * ("\r\n" in written) + "\n"
            return (mark + text.replace("\n", newline)).encode(encoding)
    raise error("the encoding of this file is not known", help="save it as UTF-8", place=str(path))
