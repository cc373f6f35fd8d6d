"""What a result was made from, and the hashes that tie it to them."""

from __future__ import annotations

import hashlib
import os
from functools import cache, cached_property
from pathlib import Path

from grammar.problems import error
from tariff.api.data import DataLike, OpenData, open_data
from tariff.api.rulebooks import Rulebook, library


class Origin:
    """A rulebook and data, as they were when opened. `data` is the path as the user gave it."""

    def __init__(self, book: Rulebook, data: DataLike, opened: OpenData | None = None) -> None:
        self.book, self.given = book, data
        self.data = Path(data) if isinstance(data, str | os.PathLike) else None
        self.opened = opened or open_data(book._program, data)
        self._stamps = {path: _stamp(path) for path in self.opened.files}

    @property
    def rules(self) -> str:
        """A bundled rulebook's name, or else its folder."""
        location = self.book._location
        return location.name if library().get(location.name) == location else str(location)

    @property
    def options(self) -> list[str]:
        """As they are typed."""
        settings = self.book._settings
        words = ["--version", settings.version] if settings.version else []
        words += ["--as-known", str(settings.as_known)] if settings.as_known else []
        return words + [w for name, v in settings.set.items() for w in ("--set", f"{name}={v}")]

    @cached_property
    def rule_hashes(self) -> dict[str, str]:
        """Of the text as it was read, so that line endings do not count."""
        location, found = self.book._location, {}
        for source in self.book._book.sources:
            name = _name(Path(source.name), location)
            found[name] = hashlib.sha256(source.text.replace("\r\n", "\n").encode()).hexdigest()
        return dict(sorted(found.items()))

    @cached_property
    def data_hashes(self) -> dict[str, str]:
        found = {}
        for path, stamp in self._stamps.items():
            digest = file_hash(path)
            if _stamp(path) != stamp:
                help = "run it again, so that the results and the file agree"
                raise error("this file has changed since it was read", help=help, place=str(path))
            found[_name(path, self.data)] = digest
        return dict(sorted(found.items()))


@cache
def release() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("tariff")
    except PackageNotFoundError:
        return "(not installed)"


def combined(hashes: dict[str, str]) -> str:
    return hashlib.sha256("".join(sorted(hashes.values())).encode()).hexdigest()


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as failure:
        raise error(f"cannot read this: {failure.strerror}", place=str(path)) from None


def _name(path: Path, location: Path | None) -> str:
    """A name that stays the same when the whole folder is moved."""
    home = location if location is None or location.is_dir() else location.parent
    if home and path.is_relative_to(home):
        return path.relative_to(home).as_posix()
    return "/".join(path.parts[-2:]) if path.is_absolute() else path.as_posix()


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns
