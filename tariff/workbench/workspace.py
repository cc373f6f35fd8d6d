"""The folders that the workbench was given: the only ones that it reads or writes."""

from __future__ import annotations

import hashlib
import os
import shutil
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path, PurePosixPath
from threading import Lock

from engine.versions.files import read_sources
from engine.versions.rulebook import assemble
from engine.versions.settings import Settings
from grammar.problems import Source, error
from reports.drafts import quoted
from reports.templating import render
from tariff.api.rulebooks import BUNDLED, Rulebook, library, load, locate
from tariff.api.saving import staged

_HEADER_FILE = "rulebook.tariff"

Sources = tuple[Source, ...]


class Workspace:
    """Work on a bundled rulebook goes in `my-NAME` under `home`, as a rulebook that uses it."""

    def __init__(self, rules: str | os.PathLike[str], data: Path | None, home: Path) -> None:
        self._given = locate(rules).resolve()
        self.bundled = next((n for n, p in library().items() if p.resolve() == self._given), None)
        self.location = home.resolve() / f"my-{self.bundled}" if self.bundled else self._given
        if data and not data.exists():
            raise error("there is no such file or folder", place=str(data))
        self.data = data.resolve() if data else None
        self._saving = Lock()
        self._open = lru_cache(maxsize=16)(self._opened)

    @property
    def folder(self) -> Path:
        return self.location.parent if self.location.is_file() else self.location

    @property
    def sample(self) -> Path | None:
        """The invented data that comes with the rulebook."""
        found = self._given / "sample"
        return found if found.is_dir() and not found.is_symlink() else None

    def book(
        self,
        version: str | None = None,
        as_known: str | None = None,
        set: Mapping[str, str] | None = None,
    ) -> Rulebook:
        """The files as they are now, so that an edit made elsewhere shows on the next page."""
        sources, chosen = tuple(read_sources(self._home())), tuple(sorted((set or {}).items()))
        return self._open(sources, version or None, as_known or None, chosen)

    def book_with(self, draft: Source) -> Rulebook:
        """The rulebook as it would be if a file were saved."""
        sources = {source.name: source for source in (*self._sources(), draft)}
        return self._assembled(sorted(sources.values(), key=lambda source: Path(source.name)))

    def files(self) -> dict[str, Source]:
        """The user's own rule files."""
        own = read_sources(self.location) if self._begun() else []
        return {source.name: source for source in own}

    def new_file(self, version: str) -> str:
        return "versions/" * (self.folder / "versions").is_dir() + f"{version}.tariff"

    def save(self, draft: Source, opened_as: str) -> Path:
        """`opened_as` is the file's fingerprint when the user opened it; empty for a new file."""
        with self._saving:
            self.refuse_unsavable(draft.name, opened_as)
            if self.bundled and not self._begun():
                _write(self._path(_HEADER_FILE), self._sources()[0].text)
            _write(path := self._path(draft.name), draft.text)
            return path

    def refuse_unsavable(self, name: str, opened_as: str) -> None:
        _refuse_overwrite(self._path(name), self.files().get(name), opened_as)
        if self.bundled and name == _HEADER_FILE and not opened_as:
            raise error(
                f"`{name}` is kept for the rulebook's own heading", help="choose another name"
            )

    def _begun(self) -> bool:
        return not self.bundled or any(self.location.rglob("*.tariff"))

    def _home(self) -> Path:
        return self.location if self._begun() else self._given

    def _sources(self) -> Sources:
        if self._begun():
            return tuple(read_sources(self.location))
        values = {"title": self.book().title, "timezone": None, "use": self.bundled}
        return (Source(_HEADER_FILE, render("drafts/building.tariff.j2", quoted=quoted, **values)),)

    def _opened(
        self,
        sources: Sources,
        version: str | None,
        as_known: str | None,
        chosen: tuple[tuple[str, str], ...],
    ) -> Rulebook:
        if version or as_known or chosen:
            plain = self._open(sources, None, None, ())
            return load(plain, version=version, as_known=as_known, set=dict(chosen))
        # `load` has a cache, but it reads the files again, and one may have changed meanwhile.
        book = load(self._home())
        return book if tuple(book._book.sources) == sources else self._assembled(list(sources))

    def _assembled(self, sources: list[Source]) -> Rulebook:
        return Rulebook(assemble(sources, library()), Settings(), self.location)

    def _path(self, name: str) -> Path:
        parts, path = PurePosixPath(name).parts, self.folder / name
        odd = any(
            part[0] in "./~" or not part.isprintable() or {*part} & {*"\\:"} for part in parts
        )
        if odd or len(name) > 200 or path.suffix != ".tariff" or "/".join(parts) != name:
            raise error(f"`{name}` cannot name a rule file in the rulebook's folder")
        if self.folder.resolve() / name != path.resolve():
            raise error("this is a link to another place, so it is not written", place=str(path))
        if path.resolve().is_relative_to(BUNDLED.resolve().parent):
            help = "start the workbench in a folder of your own"
            raise error("the installed package is never changed", help=help, place=str(path))
        if self.location.is_file() and path != self.location:
            help = "move the file into a folder of its own, and open the workbench on the folder"
            raise error("this rulebook is one file, so it cannot have a second", help=help)
        return path


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _refuse_overwrite(path: Path, now: Source | None, opened_as: str) -> None:
    if not opened_as and (path.exists() or path.is_symlink()):
        help = "choose another name"
        raise error("this file exists already, so nothing was saved", help=help, place=str(path))
    if opened_as and (not now or fingerprint(now.text) != opened_as):
        raise error(
            "this file has changed since you opened it, so nothing was saved",
            help="your text is still here: open the file in a new tab and carry your changes over",
            place=str(path),
        )
    if path.exists() and not os.access(path, os.W_OK):
        raise error("this file is read-only", place=str(path))


def _write(path: Path, text: str) -> None:
    """A file that is replaced keeps its line ends and permissions."""
    windows = path.exists() and b"\r\n" in path.read_bytes().replace(b"\0", b"")
    with staged(path.parent) as staging:
        (staging / path.name).write_text(text, "utf-8", newline="\r\n" if windows else "\n")
        if path.exists():
            shutil.copymode(path, staging / path.name)
