"""The catalogue of the text in force on one day."""

from __future__ import annotations

import re
from datetime import date

from pydantic import BaseModel

from engine.graph.program import Era, Program
from engine.model.periods import FIRST_DAY, day_number, to_date
from engine.versions.rulebook import Version
from engine.versions.text import Entry
from engine.versions.timeline import dates_of
from grammar.problems import did_you_mean, error
from reports.catalogue.definitions import describe_all, histories, lender, source_of
from reports.catalogue.models import Change, Definition, Example, Section, VersionEntry


class Catalogue(BaseModel):
    """`version` is the last one applied. `since` and `until` are absent where there is no limit.

    `declarations` is its own text that no version changes; `elsewhere`, the history of each
    definition that is repealed or stands only in another version.
    """

    title: str
    description: str | None
    timezone: str
    version: str
    since: date | None
    until: date | None
    builds_on: list[str]
    versions: list[VersionEntry]
    declarations: list[str]
    sections: list[Section]
    definitions: dict[str, Definition]
    examples: dict[str, Example]
    elsewhere: dict[str, list[Change]]

    def find(self, name: str) -> tuple[list[Section], list[Definition]]:
        """What a user means by a name, an id, a section or a citation."""
        sections = [section for section in self.sections if section.name == name]
        everything = self.definitions.values()
        named = [each for each in everything if name in (each.name, each.id)]
        cited = [] if sections or named else [each for each in everything if each.cite == name]
        if sections or named or cited:
            return sections, named or cited
        for id, history in self.elsewhere.items():
            standing = [change.version for change in history if change.action != "repealed"]
            if standing and name in (id, re.split("[:.]", id)[-1]):
                steps = ", ".join(f"{change.action} in `{change.version}`" for change in history)
                help = f"it is {steps}; ask for version `{standing[-1]}`"
                raise error(f"`{name}` is not in the text of version `{self.version}`", help=help)
        known = [*(each.name for each in everything), *(each.name for each in self.sections)]
        raise error(f"nothing in this rulebook is named `{name}`", help=did_you_mean(name, known))


def era_shown(program: Program, day: date | None = None) -> Era:
    """The text in force on a day. By default today's, or the first if none has begun."""
    era = program.era_on(day_number(day or date.today()))
    if day and not era:
        help = f"the first version takes effect on {to_date(program.eras[0].first_day)}"
        raise error(f"no text is in force on {day}", help=help)
    return era or program.eras[0]


def build_catalogue(program: Program, day: date | None = None) -> Catalogue:
    book, era = program.book, era_shown(program, day)
    text, later = era.graph.text, program.eras[program.eras.index(era) + 1 :]
    definitions = describe_all(program, era.graph)
    written = [each for name in text.versions for each in book.version(name).examples]
    examples = {e.id: e for e in (_example(program, each, definitions) for each in written)}
    for example in examples.values():
        for id in example.expects:
            definitions[id].examples.append(example.id)
    lenders = (lender(book, each) for version in book.versions.values() for each in version.changes)
    return Catalogue(
        title=book.title,
        description=book.header.words("description") if book.header else None,
        timezone=str(era.graph.schema.calendar.zone),
        version=text.name,
        since=to_date(era.first_day) if era.first_day > FIRST_DAY else None,
        until=to_date(later[0].first_day - 1) if later else None,
        builds_on=[name for name in dict.fromkeys(lenders) if name],
        versions=[_version(program, each, text.versions) for each in book.versions.values()],
        declarations=[source_of(each) for each in book.shared if each.span.source in book.sources],
        sections=_sections(program, definitions, examples),
        definitions=definitions,
        examples=examples,
        elsewhere={
            id: history
            for id, history in histories(book, text.versions).items()
            if id not in definitions
        },
    )


def in_reading_order(name: str) -> list[tuple[bool, int, str]]:
    """Section 9 comes before section 10, and numbered sections before named ones."""
    parts = re.findall(r"[0-9]+|[^\W0-9]+", name.lower())
    return [
        (False, int(part), "") if part[0] in "0123456789" else (True, 0, part) for part in parts
    ]


def _version(program: Program, version: Version, applied: tuple[str, ...]) -> VersionEntry:
    dates = dates_of(program.book, version, program.settings)
    return VersionEntry(
        name=version.name,
        amends=version.amends,
        description=version.words("description"),
        filed=None if dates.filed is None else to_date(dates.filed),
        effective=None if dates.effective is None else to_date(dates.effective),
        assumed=None if dates.assumption in program.settings.set else dates.assumption,
        docket=version.words("docket"),
        status=version.words("status"),
        proposal=bool(version.amends) and dates.effective is None,
        applied=version.name in applied,
        changes=len(version.changes),
    )


def _example(program: Program, entry: Entry, definitions: dict[str, Definition]) -> Example:
    names = (name.text for grid in entry.syntax.grids if grid.expected for name in grid.columns)
    meanings = ([name, f"clause:{name}", f"check:{name}"] for name in dict.fromkeys(names))
    meant = (next((id for id in ids if id in definitions), None) for ids in meanings)
    return Example(
        id=str(entry.span),
        title=entry.name,
        version=entry.version,
        section=entry.section,
        cite=entry.cite,
        expects=[id for id in meant if id],
        source=source_of(entry.syntax),
        place=str(entry.span),
        borrowed_from=lender(program.book, entry),
    )


def _sections(
    program: Program, definitions: dict[str, Definition], examples: dict[str, Example]
) -> list[Section]:
    book = program.book
    entries = [each for v in book.versions.values() for each in (*v.changes, *v.examples)]
    own = {each.section for each in entries if not lender(book, each)}
    own |= {each.section for each in definitions.values() if not each.borrowed_from}
    borrowed = {each.section for each in entries} - own
    return [
        Section(
            name=name,
            title=book.sections[name],
            borrowed=name in borrowed,
            definitions=[id for id, each in definitions.items() if each.section == name],
            examples=[id for id, each in examples.items() if each.section == name],
        )
        for name in sorted(book.sections, key=in_reading_order)
    ]
