"""Opens a rulebook, by its folder or its bundled name."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TypedDict, Unpack

from engine.graph.program import Program, compile_program
from engine.model.periods import to_date
from engine.model.times import UnreadableError, read_date
from engine.versions import cache
from engine.versions import rulebook as parsed
from engine.versions.files import read_sources, rule_files
from engine.versions.settings import Settings
from grammar.problems import did_you_mean, error, listing

BUNDLED = Path(__file__).parent.parent / "rulebooks"


class Options(TypedDict, total=False):
    """Which text to use. `set` takes values as they are written in a rule, such as `"5 MW"`."""

    version: str | None
    as_known: date | str | None
    set: Mapping[str, object] | None


class Rulebook:
    """A rulebook under some options. It never changes, so one can serve many jobs."""

    def __init__(
        self, book: parsed.Rulebook, settings: Settings, location: Path, stamp: str | None = None
    ) -> None:
        self._book, self._settings, self._location = book, settings, location
        self._stamp = stamp

    @property
    def title(self) -> str:
        return self._book.title

    @property
    def versions(self) -> list[str]:
        return list(self._book.versions)

    @cached_property
    def _program(self) -> Program:
        program = compile_program(self._book, self._settings)
        cache.keep(self._stamp, self._settings.model_dump_json(), program)
        return program

    def __repr__(self) -> str:
        return f"<Rulebook {self.title!r}>"


RulebookLike = str | os.PathLike[str] | Rulebook


def bundled() -> list[str]:
    """The names of the rulebooks that come with the package."""
    return list(library())


def library() -> dict[str, Path]:
    return {path.name: path for path in sorted(BUNDLED.iterdir()) if any(path.rglob("*.tariff"))}


def load(rulebook: RulebookLike, **options: Unpack[Options]) -> Rulebook:
    """Reads a rulebook. Options given here are laid over those that a `Rulebook` already has."""
    if isinstance(rulebook, Rulebook):
        settings = _settings(rulebook._settings, **options)
        same = settings == rulebook._settings
        return (
            rulebook
            if same
            else Rulebook(rulebook._book, settings, rulebook._location, rulebook._stamp)
        )
    location = locate(rulebook)
    sources, settings = read_sources(location), _settings(Settings(), **options)
    stamp = cache.stamp_of(sources, library())
    if program := cache.recall(stamp, settings.model_dump_json(), Program):
        found = Rulebook(program.book, settings, location, stamp)
        found._program = program
        return found
    if not (book := cache.recall(stamp, "parsed", parsed.Rulebook)):
        book = parsed.assemble(sources, library())
        cache.keep(stamp, "parsed", book)
    return Rulebook(book, settings, location, stamp)


def locate(rulebook: str | os.PathLike[str]) -> Path:
    """A folder of rules wins over a bundled name, but a folder of anything else does not."""
    path, name = Path(rulebook), os.fspath(rulebook)
    if name in library() and not (path.is_dir() and rule_files(path)):
        return library()[name]
    if not name or not path.exists():
        help = did_you_mean(name, library()) or f"the bundled ones are {listing(library())}"
        raise error(f"`{name}` is neither a folder nor a bundled rulebook", help=help)
    return path


def _settings(
    earlier: Settings,
    version: str | None = None,
    as_known: date | str | None = None,
    set: Mapping[str, object] | None = None,
) -> Settings:
    try:
        known = (
            to_date(read_date(str(as_known)[:10] if isinstance(as_known, date) else as_known))
            if as_known
            else None
        )
    except UnreadableError as bad:
        raise error(f"`{as_known}` {bad.reason}", help=bad.help, place="as known") from None
    written = {
        name: ("yes" if v else "no") if isinstance(v, bool) else str(v)
        for name, v in (set or {}).items()
    }
    return Settings(
        version=version or earlier.version,
        as_known=known or earlier.as_known,
        set=earlier.set | written,
    )
