"""Writes output whole or not at all, and never over input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from grammar.problems import error


@contextmanager
def staged(folder: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Gives a hidden folder to write in. Its files move into `folder` once all are complete."""
    if folder.exists() and not folder.is_dir():
        raise error("this is a file, not a folder", place=str(folder))
    fresh = not folder.exists()
    staging = (folder.resolve().parent if fresh else folder) / f".unfinished-{secrets.token_hex(4)}"
    try:
        staging.mkdir(parents=True)
        yield staging
        targets = {path: folder / path.name for path in sorted(staging.iterdir(), key=_age)}
        for path, target in targets.items():
            _refuse_input(target, inputs)
            _flush(path)
        if fresh:
            staging.rename(folder)
        for path, target in {} if fresh else targets.items():
            path.replace(target)
    except (OSError, duckdb.IOException) as failure:
        reason = getattr(failure, "strerror", None) or str(failure).rpartition(": ")[2]
        raise error(f"cannot write here: {reason}", place=str(folder)) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def save_file(path: Path, content: str | bytes, inputs: Collection[Path] = ()) -> None:
    with staged(path.parent, inputs) as staging:
        (staging / path.name).write_bytes(content.encode() if isinstance(content, str) else content)


def remove(paths: Collection[Path], keep: Collection[Path]) -> None:
    for path in paths:
        try:
            if path.exists() and not _is_among(path, keep):
                path.unlink()
        except OSError as failure:
            message = f"cannot remove this result of an earlier run: {failure.strerror}"
            raise error(message, help="remove it by hand", place=str(path)) from None


def _is_among(path: Path, others: Collection[Path]) -> bool:
    return any(each.exists() and path.samefile(each) for each in others)


def _refuse_input(target: Path, inputs: Collection[Path]) -> None:
    if target.is_dir():
        raise error("a folder of this name is in the way", place=str(target))
    if target.exists() and _is_among(target, inputs):
        raise error(
            "this is one of the input files", help="write somewhere else", place=str(target)
        )


def _age(path: Path) -> int:
    """What is written last, such as a receipt, must arrive last."""
    return path.stat().st_mtime_ns


def _flush(path: Path) -> None:
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
