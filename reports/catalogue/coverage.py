"""Works out how much of each section is encoded, from its definitions, examples and notes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from pydantic import BaseModel

from engine.versions.rulebook import Rulebook
from reports.catalogue.catalogue import Catalogue, in_reading_order
from reports.catalogue.models import Definition, Provision, Section, SectionCoverage, Status

_DATA_KINDS = ("table", "input")
# No example can expect one of these, so they are tried through what uses them.
_INDIRECT_KINDS = ("parameter", "reading", "function")


class Coverage(BaseModel):
    """`totals` counts provisions by status. `without_example` are encoded, and never tried."""

    rulebook: str
    version: str
    sections: list[SectionCoverage]
    totals: dict[str, int]
    without_example: list[str]


def build_coverage(book: Rulebook, catalogue: Catalogue, only: Collection[str] = ()) -> Coverage:
    sections = [
        _section(book, catalogue, section)
        for section in catalogue.sections
        if (section.name in only if only else not section.borrowed)
    ]
    provisions = [provision for section in sections for provision in section.provisions]
    return Coverage(
        rulebook=catalogue.title,
        version=catalogue.version,
        sections=sections,
        totals=dict(Counter(provision.status for provision in provisions).most_common()),
        without_example=[
            each.cite
            for each in provisions
            if each.status.endswith("encoded") and not each.examples
        ],
    )


def _section(book: Rulebook, catalogue: Catalogue, section: Section) -> SectionCoverage:
    by_cite: dict[str, list[Definition]] = {}
    for id in section.definitions:
        each = catalogue.definitions[id]
        if each.kind not in ("note", "guarantee") or each.limit:
            by_cite.setdefault(each.cite or section.name, []).append(each)
    provisions = [
        _provision(catalogue, cite, by_cite[cite]) for cite in sorted(by_cite, key=in_reading_order)
    ]
    # A table that only serves the section's rules is no provision of its own.
    spoken = [each for each in provisions if each.reasons or each.status != "taken as input"]
    provisions = spoken or provisions
    others = [
        version.name
        for version in book.versions.values()
        if any(each.section == section.name and each.kind != "note" for each in version.changes)
    ]
    status = _status({each.status for each in provisions})
    return SectionCoverage(
        section=section.name,
        title=section.title,
        status=status if provisions else "not in force" if others else "no rules",
        provisions=provisions,
        versions=[] if provisions else others,
    )


def _provision(catalogue: Catalogue, cite: str, cited: list[Definition]) -> Provision:
    notes = [each for each in cited if each.limit]
    rules = [each for each in cited if each.kind not in ("note", *_DATA_KINDS)]
    found: set[Status] = {each.limit for each in notes if each.limit}
    examples = [example.id for example in catalogue.examples.values() if example.cite == cite]
    examples += [id for each in rules for id in _examples_of(catalogue, each)]
    return Provision(
        cite=cite,
        status=_status(found | {"encoded"} if rules else found),
        definitions=[each.id for each in rules or cited if each.kind != "note"],
        examples=list(dict.fromkeys(examples)),
        reasons=[f"{each.limit}: {each.description or each.name}" for each in notes],
    )


def _examples_of(catalogue: Catalogue, definition: Definition) -> list[str]:
    users = definition.used_by if definition.kind in _INDIRECT_KINDS else []
    indirect = (_examples_of(catalogue, catalogue.definitions[id]) for id in users)
    return definition.examples + [id for ids in indirect for id in ids]


def _status(found: set[Status]) -> Status:
    if not found & {"encoded", "partly encoded"}:
        return "not encodable" if "not encodable" in found else "taken as input"
    return "encoded" if found == {"encoded"} else "partly encoded"
