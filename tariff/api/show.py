"""Reads a rulebook: the text in force, one definition or section of it, or its coverage."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any, Unpack

from pydantic import BaseModel

from engine.model.periods import to_date
from engine.model.times import UnreadableError, read_date
from grammar.problems import error
from reports.catalogue.catalogue import Catalogue, build_catalogue
from reports.catalogue.coverage import Coverage, build_coverage
from reports.catalogue.models import Definition, Example, Section
from reports.templating import render
from tariff.api.rulebooks import Options, RulebookLike, load


class Extract(BaseModel):
    """What was asked for by name, with the clauses, inputs, notes and examples that go with it."""

    rulebook: str
    version: str
    sections: list[Section]
    definitions: list[Definition]
    related: dict[str, Definition]
    examples: dict[str, Example]


@dataclass(frozen=True)
class Shown:
    """`str` gives what `tariff show` prints."""

    _template: str
    _subject: BaseModel
    _catalogue: Catalogue

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return self._subject.model_dump(mode="json")

    def __str__(self) -> str:
        return render(f"show/{self._template}.txt.j2", shown=self._subject, book=self._catalogue)

    def __repr__(self) -> str:
        return str(self)


def show(
    rulebook: RulebookLike,
    name: str | None = None,
    *,
    on: date | str | None = None,
    coverage: bool = False,
    **options: Unpack[Options],
) -> Shown:
    """The text in force `on` a trading day, by default today; or what `name` names in it."""
    book = load(rulebook, **options)
    whole = catalogue(book, on=on)
    if coverage:
        return Shown("coverage", coverage_of(book, whole, name), whole)
    return Shown("extract", _extract(whole, name), whole) if name else Shown("text", whole, whole)


def catalogue(
    rulebook: RulebookLike, *, on: date | str | None = None, **options: Unpack[Options]
) -> Catalogue:
    return build_catalogue(load(rulebook, **options)._program, day_from(on))


def coverage_of(rulebook: RulebookLike, whole: Catalogue, name: str | None = None) -> Coverage:
    sections, definitions = whole.find(name) if name else ([], [])
    only = {each.name for each in sections} | {each.section or "" for each in definitions}
    return build_coverage(load(rulebook)._book, whole, only)


def day_from(written: date | str | None) -> date | None:
    if not written:
        return None
    try:
        return to_date(read_date(str(written)[:10] if isinstance(written, date) else written))
    except UnreadableError as bad:
        raise error(f"`{written}` {bad.reason}", help=bad.help) from None


def _extract(whole: Catalogue, name: str) -> Extract:
    sections, definitions = whole.find(name)
    related = [id for section in sections for id in section.definitions]
    waiting = [each.id for each in definitions]
    while waiting:
        each = whole.definitions[waiting.pop(0)]
        related += each.parts + each.notes
        waiting += each.parts
    examples = [id for each in sections for id in each.examples]
    examples += [id for each in definitions for id in each.examples]
    return Extract(
        rulebook=whole.title,
        version=whole.version,
        sections=sections,
        definitions=definitions,
        related={id: whole.definitions[id] for id in related},
        examples={id: whole.examples[id] for id in examples},
    )
