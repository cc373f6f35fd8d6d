"""Says which text a job used."""

from __future__ import annotations

from pydantic import BaseModel

from engine.graph.program import Program
from engine.model.periods import FIRST_DAY, to_date
from engine.versions.timeline import dates_of


class TextInForce(BaseModel):
    """`since` is absent if the text holds on every day; `assumed` names a date that is a guess."""

    version: str
    since: str | None
    assumed: str | None


def texts_in_force(program: Program) -> list[TextInForce]:
    found = []
    for era in program.eras:
        name, dated = era.graph.text.name, era.first_day > FIRST_DAY
        assumed = dates_of(program.book, program.book.version(name), program.settings).assumption
        found.append(
            TextInForce(
                version=name,
                since=to_date(era.first_day).isoformat() if dated else None,
                assumed=assumed if dated and assumed not in program.settings.set else None,
            )
        )
    return found
