"""Finds and parses the files of a rulebook."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

from grammar.problems import Problems, Source, did_you_mean, error, listing
from grammar.syntax import Declaration

MAX_FILE_BYTES = 5_000_000

ParsedFile = list[Declaration]


def read_sources(location: Path) -> list[Source]:
    """Every `.tariff` file in or below a folder, in order of name; or one file."""
    if location.is_file():
        return [_read(location, location.name)]
    paths = [
        path
        for path in rule_files(location)
        if path.is_file() and not any(part[0] in ".~" for part in path.relative_to(location).parts)
    ]
    if not paths:
        raise error("this folder holds no `.tariff` files", place=str(location))
    for path in paths:
        if not path.resolve().is_relative_to(location.resolve()):
            raise error("this file is a link that leads out of the rulebook", place=str(path))
    return [_read(path, path.relative_to(location).as_posix()) for path in paths]


def rule_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".tariff")


def parse_all(
    sources: Iterable[Source], library: Mapping[str, Path], used: tuple[str, ...] = ()
) -> list[list[ParsedFile]]:
    """The files of each rulebook that is used, then the rulebook's own."""
    from grammar.parser import parse  # A rulebook that comes from the cache needs no parser.

    problems = Problems()
    own: list[ParsedFile] = []
    for source in sources:
        with problems.gathering():
            own.append(parse(source))
    problems.raise_if_any()
    layers = []
    for use in (each.name for file in own for each in file if each.kind == "use"):
        if use.text not in library:
            help = did_you_mean(use.text, library) or f"there are {listing(library)}"
            raise error(f"`{use.text}` is not a bundled rulebook", use.span, help)
        if use.text not in used:
            used = (*used, use.text)
            named = [
                Source(f"{use.text}/{s.name}", s.text) for s in read_sources(library[use.text])
            ]
            layers += parse_all(named, library, used)
    return [*layers, own]


def _read(path: Path, name: str) -> Source:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise error(f"a rule file may hold at most {MAX_FILE_BYTES:,} bytes", place=str(path))
        raw = path.read_bytes()
    except OSError as failure:
        raise error(f"cannot read this file: {failure.strerror}", place=str(path)) from None
    return Source.decoded(name, raw)
