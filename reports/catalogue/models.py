"""The parts of a catalogue. They refer to one another by `Definition.id`."""

from __future__ import annotations

from datetime import date
from typing import Literal

from pydantic import BaseModel

Status = Literal[
    "encoded", "partly encoded", "taken as input", "not encodable", "not in force", "no rules"
]


class VersionEntry(BaseModel):
    """`assumed` names the guess on which `effective` rests. `applied`: it is part of this text."""

    name: str
    amends: str | None
    description: str | None
    filed: date | None
    effective: date | None
    assumed: str | None
    docket: str | None
    status: str | None
    proposal: bool
    applied: bool
    changes: int


class Change(BaseModel):
    """One step in a definition's history."""

    version: str
    action: Literal["added", "amended", "repealed"]
    applied: bool
    item: str | None
    because: str | None
    docket: str | None
    sheet: str | None
    status: str | None
    source: str
    place: str


class Definition(BaseModel):
    """A rule, clause, parameter, input, table, check or note, as it stands in the text.

    `attached_to` is a clause's rule, an input's table or what a note is on; `parts` is the reverse,
    for clauses and inputs. `borrowed_from` names the rulebook that `use` brought it from. A note's
    `limit` says why part of the source has no rule.
    """

    id: str
    kind: str
    name: str
    called: str | None
    description: str | None
    section: str | None
    cite: str | None
    version: str
    keys: list[str]
    type: str | None
    value: str | None
    set_to: str | None
    limit: Status | None
    source: str
    place: str
    borrowed_from: str | None
    attached_to: list[str]
    uses: list[str]
    history: list[Change]
    parts: list[str] = []
    notes: list[str] = []
    used_by: list[str] = []
    examples: list[str] = []


class Example(BaseModel):
    """`expects` holds the definitions whose values it states."""

    id: str
    title: str
    version: str
    section: str | None
    cite: str | None
    expects: list[str]
    source: str
    place: str
    borrowed_from: str | None


class Section(BaseModel):
    """A section is `borrowed` if this rulebook has it only through `use`."""

    name: str
    title: str | None
    borrowed: bool
    definitions: list[str]
    examples: list[str]


class Provision(BaseModel):
    """All that cites one place in the source. `reasons` say why some of it is not encoded."""

    cite: str
    status: Status
    definitions: list[str]
    examples: list[str]
    reasons: list[str]


class SectionCoverage(BaseModel):
    """`versions` are those that speak of a section which is not in force."""

    section: str
    title: str | None
    status: Status
    provisions: list[Provision]
    versions: list[str]
