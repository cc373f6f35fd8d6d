"""Keeps large rulebooks, parsed and compiled, between commands. Deleting it loses only time."""

from __future__ import annotations

import hashlib
import pickle
import re
import secrets
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import engine
import grammar
from engine.versions.files import read_sources
from grammar.cache import cache_folder
from grammar.problems import Source

T = TypeVar("T")

_WORTH_KEEPING = 10_000  # characters of rules
_MOST_KEPT = 60


def stamp_of(sources: Sequence[Source], library: Mapping[str, Path]) -> str | None:
    """Changes with the rules, any that they may use, and the program. None if they are few."""
    if any(re.search(r'\buse\s*["#]', source.text) for source in sources):
        sources = [*sources, *(each for path in library.values() for each in read_sources(path))]
    if sum(len(source.text) for source in sources) < _WORTH_KEEPING:
        return None
    folders = [Path(package.__path__[0]) for package in (grammar, engine)]
    files = sorted(path for folder in folders for path in folder.rglob("*"))
    code = [path.stat() for path in files if path.suffix in (".py", ".lark")]
    parts = (
        sys.version,
        folders,
        [(s.st_size, s.st_mtime_ns) for s in code],
        [(s.name, s.text) for s in sources],
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def recall(stamp: str | None, what: str, kind: type[T]) -> T | None:
    if not (path := _path(stamp, what)):
        return None
    try:
        found = pickle.loads(path.read_bytes())
        path.touch()
    except Exception:  # A damaged file can fail in any way, and all mean the same.
        return None
    return found if isinstance(found, kind) else None


def keep(stamp: str | None, what: str, value: object) -> None:
    if not (path := _path(stamp, what)):
        return
    unfinished = path.with_suffix(f".{secrets.token_hex(4)}.pickle")
    with suppress(OSError, RecursionError):
        unfinished.write_bytes(pickle.dumps(value))
        unfinished.replace(path)
        kept = sorted(path.parent.glob("*.pickle"), key=lambda each: each.stat().st_mtime)
        for old in kept[:-_MOST_KEPT]:
            old.unlink()


def _path(stamp: str | None, what: str) -> Path | None:
    if not stamp or not (folder := cache_folder()):
        return None
    return folder / f"{hashlib.sha256(f'{stamp} {what}'.encode()).hexdigest()[:32]}.pickle"
