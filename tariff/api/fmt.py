"""Tidies the layout of rule files."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from engine.versions.files import read_sources
from grammar.formatter import format_source
from grammar.problems import Problems, Source, error
from tariff.api.saving import staged


def format_files(locations: Sequence[str | os.PathLike[str]], *, check: bool = False) -> list[Path]:
    """Gives the files that were untidy. None is written with `check`, or if any has a mistake."""
    problems = Problems()
    untidy: dict[Path, str] = {}
    for path, source in (found for each in locations for found in _files(Path(each))):
        with problems.gathering():
            if (tidied := format_source(source)) != source.text:
                untidy[path] = tidied
    problems.raise_if_any()
    for path, text in {} if check else untidy.items():
        _rewrite(path.resolve(), text)
    return list(untidy)


def _files(location: Path) -> list[tuple[Path, Source]]:
    if not location.exists():
        raise error("there is no such file or folder", place=str(location))
    if location.is_file() and location.suffix != ".tariff":
        raise error("this is not a `.tariff` file", place=str(location))
    folder = location if location.is_dir() else location.parent
    return [(folder / each.name, each) for each in read_sources(location)]


def _rewrite(path: Path, text: str) -> None:
    """Keeps the file's line ends and permissions. The text becomes UTF-8."""
    if not os.access(path, os.W_OK):
        raise error("this file is read-only", place=str(path))
    newline = "\r\n" if b"\r\n" in path.read_bytes().replace(b"\0", b"") else "\n"
    with staged(path.parent) as staging:
        (staging / path.name).write_text(text, encoding="utf-8", newline=newline)
        shutil.copymode(path, staging / path.name)
