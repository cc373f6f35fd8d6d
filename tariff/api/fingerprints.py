"""Hashes of rules and data, by which a result can be tied to what it was made from."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from engine.versions.rulebook import Rulebook
from grammar.problems import error


@cache
def release() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("tariff")
    except PackageNotFoundError:
        return "(not installed)"


def rule_hashes(book: Rulebook) -> dict[str, str]:
    """Of the text as it was read, so that line endings do not count."""
    texts = {
        source.name.replace("\\", "/"): source.text.replace("\r\n", "\n") for source in book.sources
    }
    return {name: hashlib.sha256(texts[name].encode()).hexdigest() for name in sorted(texts)}


def combined(hashes: dict[str, str]) -> str:
    return hashlib.sha256("".join(sorted(hashes.values())).encode()).hexdigest()


def file_hashes(files: Iterable[Path], location: Path | None) -> dict[str, str]:
    """By each file's name as seen from the data's folder."""
    home = location if location is None or location.is_dir() else location.parent
    found = {}
    for path in files:
        name = (
            path.relative_to(home).as_posix() if home and path.is_relative_to(home) else path.name
        )
        found[name] = file_hash(path)
    return dict(sorted(found.items()))


def file_hash(path: Path) -> str:
    try:
        return _file_hash(path.resolve(), stamp(path))
    except OSError as failure:
        raise error(f"cannot read this: {failure.strerror}", place=str(path)) from None


def stamp(path: Path) -> tuple[int, ...]:
    """Changes whenever the file does; empty if there is none."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=256)
def _file_hash(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
