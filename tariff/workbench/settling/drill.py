"""Narrows a run from a party or a result to a name, a day and a row."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from engine.data.database import literal
from engine.model.periods import DAY, Period, day_number, to_date
from engine.model.writing import exact_text
from engine.run.results import Result, ResultColumn, Row
from reports.values import day
from tariff.api.show import day_from
from tariff.workbench.settling.parties import PARTY, Part, finest, outermost
from tariff.workbench.settling.settled import Settled
from tariff.workbench.views import key_words, label_of, url

PAGE, GLIMPSE = 50, 6

Totals = dict[Any, Fraction]


class Place(BaseModel):
    """With no `rule`, it takes in every result that a party owes or is owed."""

    party: str = ""
    rule: str = ""
    name: str = ""
    day: str = ""
    order: Literal["", "keys"] = ""
    page: int | None = Field(None, ge=1, le=2000)


@dataclass
class Drill:
    settled: Settled
    place: Place
    address: str

    def link(self, **changes: object) -> str:
        return url(f"{self.address}/rows", **self.place.model_dump() | {"page": None} | changes)

    def day_link(self, day: int) -> str:
        return self.link(day=to_date(day).isoformat())

    @cached_property
    def day(self) -> int | None:
        return day_number(chosen) if (chosen := day_from(self.place.day)) else None

    @cached_property
    def parts(self) -> list[Part]:
        place, settled = self.place, self.settled
        by_party = bool(place.party or not place.rule)
        parts = (
            settled.owed
            if by_party
            else [*(settled.results | settled.behind | settled.findings).values()]
        )
        parts = [part for part in parts if place.rule in ("", part.result.rule.id)]
        if not parts:
            raise HTTPException(404, "this run has no such result")
        if "\0" in place.party + place.name:
            raise HTTPException(404, "this run has no such name")
        if place.party:
            parts = [part.where(f"{PARTY.sql} = {literal(place.party)}") for part in parts]
        if place.name:
            named = ((part, name_key(part.result)) for part in finest(parts))
            parts = [part.where(f"{key.sql} = {literal(place.name)}") for part, key in named if key]
        if self.day is not None:
            parts = [each for part in parts if (each := _on_day(part, self.day))]
        return [part for part in parts if part.result.count]

    @property
    def counted(self) -> list[Part]:
        return outermost(self.parts)

    @property
    def finest(self) -> list[Part]:
        return finest(self.parts)

    @property
    def is_money(self) -> bool:
        return bool(self.parts) and all(part.is_money for part in self.parts)

    @property
    def by_rule(self) -> list[tuple[str, Fraction]]:
        return [(part.result.rule.id, part.total) for part in self.finest]

    @property
    def statement_keys(self) -> list[str]:
        """None unless the page is all of one party's charges, for the run or for a day."""
        place, parties = self.place, (part.result.rule.party for part in self.parts)
        keys = {party.type.key for party in parties if party}
        if len(keys) != 1 or not place.party or place.rule or place.name:
            return []
        return [f"{keys.pop()}={place.party}", *[f"day={place.day}"] * bool(place.day)]

    @property
    def name_heading(self) -> str:
        keys = (name_key(part.result) for part in self.finest)
        names = {key_words(key.name, self.settled.wording.schema) for key in keys if key}
        return "name" if len(names) > 1 else "".join(names)

    @cached_property
    def steps(self) -> list[tuple[str, str]]:
        """Each narrowing that led here, with its address."""
        place, rule = self.place, self.settled.settlement.program.rules.get(self.place.rule)
        labels = {"party": place.party, "rule": label_of(rule) if rule else "", "name": place.name}
        labels["day"] = "" if self.day is None else day(self.day)
        fields = [field for field, label in labels.items() if label]
        links = (self.link(**dict.fromkeys(fields[at + 1 :])) for at in range(len(fields)))
        steps = [(labels[field], link) for field, link in zip(fields, links, strict=True)]
        return steps or [("Every party", self.link())]

    @cached_property
    def total(self) -> Fraction:
        return sum((part.total for part in self.counted), Fraction(0))

    @cached_property
    def by_party(self) -> list[tuple[str, Fraction]]:
        return _largest_first(_added([(part, PARTY) for part in self.counted]))

    @cached_property
    def by_name(self) -> list[tuple[str, Fraction]]:
        return _largest_first(_added([(part, name_key(part.result)) for part in self.finest]))

    @cached_property
    def by_day(self) -> dict[int, Fraction]:
        days: dict[int, Fraction] = defaultdict(Fraction)
        for part in outermost([part for part in self.parts if time_key(part.result)]):
            if key := time_key(part.result):
                calendar, dated = part.result.calendar, key.type.kind == "date"
                for start, value in _added([(part, key)]).items():
                    days[int(start) if dated else calendar.day_of(int(start))] += value
        return dict(sorted(days.items()))

    @cached_property
    def by_time(self) -> dict[int, Fraction]:
        """Through the day, by the longest of the periods that are shorter than one."""
        times: dict[int, Fraction] = defaultdict(Fraction)
        for part, key in self._timed:
            for start, value in _added([(part, key)]).items():
                times[part.result.calendar.key_at(self.period, int(start))] += value
        return dict(sorted(times.items()))

    @property
    def period(self) -> Period:
        periods = (key.type.period for _, key in self._timed if key.type.period)
        return max(periods, key=lambda period: period.seconds)

    @property
    def _timed(self) -> list[tuple[Part, ResultColumn]]:
        keys = ((part, time_key(part.result)) for part in self.finest)
        return [(part, key) for part, key in keys if key and key.type.kind == "time"]

    def rows(self, part: Part) -> list[Row]:
        """A page of them; money with the largest first, unless the order of keys is asked for."""
        result, end = part.result, self.size * (self.place.page or 1)
        by_size = part.is_money and not self.place.order
        return list(result.largest(end) if by_size else result.rows(end))[end - self.size :]

    @property
    def size(self) -> int:
        return PAGE if len(self.parts) == 1 else GLIMPSE

    def cells(self, result: Result, row: Row) -> list[str]:
        wording, calendar = self.settled.wording, result.calendar
        texts = [wording.value(value, c.type) for c, value in zip(result.columns, row, strict=True)]
        for at, (column, value) in enumerate(zip(result.columns, row, strict=True)):
            if value is None and column in result.keys:
                texts[at] = ""
            elif self.day is not None and column == time_key(result) and column.type.kind == "time":
                texts[at] = texts[at].rpartition(" on ")[0]
            elif isinstance(value, Fraction) and "/" in (
                exact := exact_text(value, column.type, calendar)
            ):
                texts[at] += f" ({exact})"
        return texts

    def memo_link(self, result: Result, row: Row) -> str:
        """A row that holds only for some days is explained under the text of one of them."""
        cells = zip(result.keys, row, strict=False)
        keys = {k.name: exact_text(v, k.type, result.calendar) for k, v in cells if v is not None}
        at = [f"{key}={keys.pop(key)}" for key in result.rule.keys if key in keys]
        at += [f"day={edge}" for edge in keys.values()][:1]
        trail = self.place.model_dump(include={"party", "name", "day"}) | {"in": self.place.rule}
        return url(f"{self.address}/memo", rule=result.rule.id, at=at, **trail)


def name_key(result: Result) -> ResultColumn | None:
    return next((key for key in result.keys if key.type.textual), None)


def time_key(result: Result) -> ResultColumn | None:
    """The period, if it is a day or shorter."""
    return next((k for k in result.keys if k.type.period and k.type.period.fits_in(DAY)), None)


def _on_day(part: Part, day: int) -> Part | None:
    if not (key := time_key(part.result)):
        return None
    start, end = (day, day + 1) if key.type.kind == "date" else part.result.calendar.span(DAY, day)
    return part.where(f"{key.sql} >= {start} AND {key.sql} < {end}")


def _added(parts: list[tuple[Part, ResultColumn | None]]) -> Totals:
    totals: Totals = defaultdict(Fraction)
    for part, key in parts:
        rows = replace(part.result, keys=(key,)).totals([key.name]).rows() if key else ()
        for name, value in rows:
            totals[name] += part.sign * Fraction(value or 0)
    return totals


def _largest_first(totals: Totals) -> list[tuple[str, Fraction]]:
    return sorted(((str(n), v) for n, v in totals.items()), key=lambda t: (-abs(t[1]), t[0]))
