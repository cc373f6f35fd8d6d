"""A rulebook: its header, and each version with the changes that it makes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.versions.files import ParsedFile, parse_all
from engine.versions.text import Entry, Text
from grammar import syntax
from grammar.problems import Problems, Source, did_you_mean, error, listing
from grammar.syntax import Declaration

STATUSES = ("pending", "accepted", "rejected")
UNNAMED_VERSION = "original"


@dataclass(eq=False)
class Version:
    name: str
    syntax: Declaration | None = None
    amends: str | None = None
    changes: list[Entry] = field(default_factory=list)
    examples: list[Entry] = field(default_factory=list)

    def words(self, keyword: str) -> str | None:
        return self.syntax.words(keyword) if self.syntax else None


@dataclass(eq=False)
class Rulebook:
    """`shared` holds what no version can change: periods, assumptions, units, keys and results."""

    sources: list[Source]
    header: Declaration | None = None
    versions: dict[str, Version] = field(default_factory=dict)
    sections: dict[str, str | None] = field(default_factory=dict)
    shared: list[Declaration] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.header.name.text if self.header else "Untitled rulebook"

    @property
    def base(self) -> Version:
        return next(version for version in self.versions.values() if not version.amends)

    def declared(self, kind: str) -> list[Declaration]:
        return [each for each in self.shared if each.kind == kind]

    def version(self, name: str) -> Version:
        if name not in self.versions:
            help = did_you_mean(name, self.versions) or f"there are {listing(self.versions)}"
            raise error(f"there is no version `{name}`", help=help)
        return self.versions[name]

    def lineage(self, name: str) -> list[Version]:
        """A version and those that it amends, the base first."""
        version = self.version(name)
        return [*(self.lineage(version.amends) if version.amends else []), version]

    def text(self, versions: Iterable[Version]) -> Text:
        text = Text()
        for version in versions:
            text = text.amended(version.name, version.changes)
        return text


def assemble(sources: list[Source], library: Mapping[str, Path] | None = None) -> Rulebook:
    book = Rulebook(sources)
    layers = parse_all(sources, library or {})
    files = [file for layer in layers for file in layer]
    if not any(files):
        raise error("there are no rules here", place=sources[0].name if sources else None)
    for layer in layers:
        _take_header(book, [each for file in layer for each in file if each.kind == "rulebook"])
    _declare_versions(book, [each for file in files for each in file if each.kind == "version"])
    problems = Problems()
    for file in files:
        with problems.gathering():
            _take_file(book, file)
    problems.raise_if_any()
    return book


def _take_header(book: Rulebook, headers: list[Declaration]) -> None:
    if len(headers) > 1:
        raise error(f"the rulebook is already named at {headers[0].span}", headers[1].name.span)
    for header in headers:
        inherited = book.header.attributes if book.header else {}
        book.header = replace(header, attributes=inherited | header.attributes)
        book.shared += header.parts


def _declare_versions(book: Rulebook, declarations: list[Declaration]) -> None:
    for each in declarations:
        version = book.versions.setdefault(each.name.text, Version(each.name.text, each))
        assert version.syntax
        if not (each.targets or each.attributes):
            continue  # A bare `version NAME` continues that version in another file.
        if version.syntax is not each and (version.syntax.targets or version.syntax.attributes):
            help = f"to continue it in this file, write `version {version.name}` alone"
            message = f"version `{version.name}` is already declared at {version.syntax.span}"
            raise error(message, each.name.span, help)
        version.syntax, version.amends = each, each.targets[0].text if each.targets else None
    if not declarations:
        book.versions[UNNAMED_VERSION] = Version(UNNAMED_VERSION)
    for version in book.versions.values():
        _check_descent(book, version)
    book.versions = dict(sorted(book.versions.items(), key=lambda v: len(book.lineage(v[0]))))


def _check_descent(book: Rulebook, version: Version) -> None:
    seen = [version.name]
    while version.amends and version.syntax:
        span = version.syntax.targets[0].span
        if version.amends not in book.versions:
            help = did_you_mean(version.amends, book.versions)
            raise error(f"there is no version `{version.amends}` to amend", span, help)
        if version.amends in seen:
            circle = " -> ".join([*seen, version.amends])
            raise error(f"versions amend each other in a circle: {circle}", span)
        version = book.versions[version.amends]
        seen.append(version.name)
    if version is not book.base and version.syntax:
        raise error(
            f"versions `{book.base.name}` and `{version.name}` both amend nothing",
            version.syntax.name.span,
            "only the first version stands alone; give the later one `amends NAME`",
        )


def _take_file(book: Rulebook, file: ParsedFile) -> None:
    version, section, table = book.base, None, None
    for each in file:
        status = each.value("status")
        if isinstance(status, syntax.Name) and status.text not in STATUSES:
            raise error(f"a status is {listing(STATUSES, 'or')}", status.span)
        match each.kind:
            case "rulebook" | "use":
                pass
            case "unit" | "key" | "results":
                book.shared.append(each)
            case "version":
                version, section, table = book.versions[each.name.text], None, None
            case "section":
                section = each.name.text
                title = each.body.text if isinstance(each.body, syntax.String) else None
                book.sections[section] = book.sections.get(section) or title
            case "example":
                version.examples.append(Entry(each, version.name, section))
            case "input":
                home = each.targets[0].text if each.targets else table
                version.changes.append(Entry(each, version.name, section, home))
            case _:
                table = each.name.text if each.kind == "table" else None
                version.changes.append(Entry(each, version.name, section))
