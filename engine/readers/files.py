"""A file that may lie in a zip or be compressed. It is unpacked when first wanted."""

from __future__ import annotations

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from engine.data.flaws import refusal
from engine.data.store import Location
from engine.readers import limits

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, LZMAError, EOFError, ValueError)


@dataclass
class Allowance:
    """What one file of the user's may still unpack to, with all that is nested in it."""

    size: int
    files: int = limits.FILES

    def __post_init__(self) -> None:
        self.left = self.size

    def spend(self, size: int, place: Location) -> None:
        self.left -= size
        if self.left < 0:
            limit = f"{self.size // limits.MB:,} MB for a file of its size"
            help = "if it is real data, unpack it yourself"
            raise limits.beyond(place, "this unpacks to too much", limit, help)


@dataclass
class File:
    """`label` is for messages. `within` names what holds the file, innermost first."""

    label: str
    name: str
    origin: Path
    scratch: Path
    within: tuple[str, ...] = ()
    depth: int = 0
    _unpack: Callable[[File], Path] | None = None
    _allowance: Allowance | None = field(default=None, repr=False)

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def place(self) -> Location:
        return Location(self.label)

    @cached_property
    def path(self) -> Path:
        return self._unpack(self) if self._unpack else self.origin

    @cached_property
    def allowance(self) -> Allowance:
        with self.reading():
            return self._allowance or Allowance(limits.most_unpacked(self.origin.stat().st_size))

    def start(self, size: int) -> bytes:
        with self.reading(), self.path.open("rb") as stream:
            return stream.read(size)

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as failure:
            message = f"this file is damaged or cut short ({str(failure)[:80]})"
            raise refusal(self.place, message, "download or save it again") from None
        except (RuntimeError, NotImplementedError):
            message = "this file has a password, or is packed in a way that cannot be read"
            raise refusal(self.place, message, "unpack it yourself") from None
        except OSError as failure:
            reason = failure.strerror or failure
            raise refusal(self.place, f"cannot read this file: {reason}") from None

    def gunzipped(self) -> File:
        def unpack(inner: File) -> Path:
            with self.reading(), gzip.open(self.path) as stream:
                return inner._copy(stream, paid=False)

        return self._inner(self.label, self.stem, self.within, unpack)

    def members(self) -> list[File]:
        with self.reading(), zipfile.ZipFile(self.path) as archive:
            entries = [each for each in archive.infolist() if not each.filename.endswith("/")]
        if not entries:
            raise refusal(self.place, "there is no data: this zip is empty")
        self.allowance.files -= len(entries)
        if self.allowance.files < 0:
            raise limits.beyond(self.place, "this holds too many files", f"{limits.FILES:,}")
        self.allowance.spend(sum(entry.file_size for entry in entries), self.place)
        found = []
        for entry in sorted(entries, key=lambda entry: entry.filename):
            *folders, name = entry.filename.replace("\\", "/").split("/")
            if not any(map(is_hidden, [*folders, name])):
                within = (*reversed(folders), self.stem, *self.within)
                label = f"{self.label}/{entry.filename}"
                found.append(self._inner(label, name, within, self._extractor(entry)))
        return found

    def _extractor(self, entry: zipfile.ZipInfo) -> Callable[[File], Path]:
        def unpack(inner: File) -> Path:
            with inner.reading(), zipfile.ZipFile(self.path) as zip, zip.open(entry) as stream:
                return inner._copy(stream, paid=True)

        return unpack

    def _inner(
        self, label: str, name: str, within: tuple[str, ...], unpack: Callable[[File], Path]
    ) -> File:
        if self.depth == limits.NESTING:
            raise limits.beyond(self.place, "this is packed too deep", f"{limits.NESTING} levels")
        depth = self.depth + 1
        return File(label, name, self.origin, self.scratch, within, depth, unpack, self.allowance)

    def _copy(self, stream: IO[bytes] | gzip.GzipFile, paid: bool) -> Path:
        """Under a name of our own: a name in a zip may lead anywhere."""
        ending = self.suffix if self.suffix[1:].isalnum() and len(self.suffix) < 9 else ""
        with tempfile.NamedTemporaryFile(dir=self.scratch, suffix=ending, delete=False) as copy:
            while block := stream.read(1 << 22):
                self.allowance.spend(0 if paid else len(block), self.place)
                copy.write(block)
        return Path(copy.name)


def is_hidden(name: str) -> bool:
    """Such as the lock file of an open workbook, or what macOS adds to a zip."""
    return name not in (".", "..") and (name.startswith((".", "~")) or name == "__MACOSX")
