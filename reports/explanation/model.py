"""What a memo says. This is also its JSON, in which every number is exact text."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, InstanceOf, PlainSerializer

from reports.documents.blocks import CAUTION
from reports.notation import Formula, to_text

Written = Annotated[InstanceOf[Formula], PlainSerializer(to_text, return_type=str)]

GIVEN = "given"
_MOST_IN_OPENING = 5


class Part(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Pointer(Part):
    """Another value that can be explained."""

    rule: str
    keys: dict[str, str]


class Line(Part):
    """One row of a breakdown. `value` is exact, and `shown` has its unit."""

    label: str
    value: str | None
    shown: str
    remark: str = ""
    explain: Pointer | None = None


class Breakdown(Part):
    title: str
    heading: str
    lines: list[Line]
    total: Line | None


class WorkedStep(Part):
    name: str
    keys: dict[str, str]
    label: str
    cite: str | None
    description: str | None
    value: str | None
    unit: str | None
    shown: str
    explained_apart: bool
    formula: Written | None = None
    arithmetic: Written | None = None
    remarks: list[str] = []
    breakdowns: list[Breakdown] = []


class Clause(Part):
    name: str
    kind: str
    label: str
    of: str
    whose: str
    cite: str | None
    description: str | None
    holds: bool | None
    status: str
    fact: str
    requirements: list[Clause]


class InputChange(Part):
    """`value` was replayed. Without `low` or `high`, an ordered input has no limit that way."""

    input: str
    keys: dict[str, str]
    now: str | None
    value: str | None
    unit: str | None
    low: str | None = None
    high: str | None = None
    low_included: bool = True
    high_included: bool = True


class Alternative(Part):
    sentence: str
    changes: list[InputChange]
    outcome: str | None


class Contribution(Part):
    """The answer for one of the largest parts of a total."""

    title: str
    answer: list[str]
    explain: Pointer


class OtherReading(Part):
    reading: str
    value: str | None
    shown: str


class Reading(Part):
    name: str
    label: str
    cite: str | None
    description: str | None
    taken: str
    set_by_user: bool
    mattered: bool
    others: list[OtherReading]


class Source(Part):
    """A value that was not worked out. `otherwise` is the result were a default the other way."""

    name: str
    label: str
    keys: dict[str, str]
    value: str | None
    unit: str | None
    shown: str
    origin: Literal["data", "given", "default", "absent", "text", "set"]
    place: str
    file: str | None = None
    line: int | None = None
    otherwise: str | None = None


class VersionUsed(Part):
    name: str
    filed: str | None
    effective: str | None
    assumed: bool
    docket: str | None
    sentences: list[str]


class Note(Part):
    name: str
    cite: str | None
    text: str


@dataclass(frozen=True)
class DataRemarks:
    """`cautions` may bear on the figure. The `asides` are for the record."""

    cautions: list[Note] = field(default_factory=list)
    asides: list[Note] = field(default_factory=list)

    @property
    def has_givens(self) -> bool:
        return any(note.name == GIVEN for note in self.cautions)

    @property
    def opening(self) -> list[str]:
        told = [note.text for note in self.cautions]
        if len(told) > _MOST_IN_OPENING:
            told[_MOST_IN_OPENING:] = [f"{CAUTION}there is more on the data in the notes."]
        return told

    @property
    def notes(self) -> list[Note]:
        """All that the opening does not say."""
        return [*self.cautions[_MOST_IN_OPENING:], *self.asides]


class Provenance(Part):
    """`command` gives this memo again; `files` has the SHA-256 of each file of data."""

    program: str
    command: str | None
    rules: str
    data: str
    files: dict[str, str]


class Explanation(Part):
    format: int = 1
    rulebook: str
    title: str
    rule: str
    keys: dict[str, str]
    cite: str | None
    value: str | None
    unit: str | None
    shown: str
    has_row: bool
    answer: list[str]
    cautions: list[Note]
    see: list[Pointer]
    steps: list[WorkedStep]
    breakdowns: list[Breakdown]
    largest: list[Contribution]
    netting: Breakdown | None
    clauses: list[Clause]
    alternatives: list[Alternative]
    readings: list[Reading]
    sources: list[Source]
    versions: list[VersionUsed]
    notes: list[Note]
    provenance: Provenance | None = None

    @property
    def answer_alone(self) -> list[str]:
        """For a document that has given the cautions already."""
        return [each for each in self.answer if not each.startswith(CAUTION)]
