"""Decides from its header which column is which key, input or given rule."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from engine.data.asides import is_aside
from engine.data.database import Database
from engine.data.feeds import Feed, Field, Style, Timing
from engine.data.flaws import Flaws, at, clipped, refusal
from engine.data.labels import refuse_other_units
from engine.data.raw import RawTable, traits_of
from engine.data.titles import Title, narrowed, plain, read_title, splits
from engine.graph.rules import Rule
from engine.model.schema import Schema, Table
from engine.model.types import Type
from grammar.problems import TariffError, listing, nearest

NEAR_MISS = 0.8


@dataclass
class Matcher:
    """`rules` are those whose values a column may give."""

    schema: Schema
    table: Table
    rules: Mapping[str, Rule]

    def __post_init__(self) -> None:
        self.own = {key: self.schema.keys[key].type for key in self.table.keys}
        self.own |= {name: each.type for name, each in self.table.inputs.items()}
        self.kinds = {name: rule.type for name, rule in self.rules.items()} | self.own
        self.period = self.schema.period_among(self.table.keys)
        called = {each.called: name for name, each in self.table.inputs.items() if each.called}
        names = called | {name: name for name in [*self.rules, *self.own]}
        self._known: dict[str, tuple[str, Type]] = {
            plain(written): (name, self.kinds[name]) for written, name in names.items()
        }

    def title(self, header: str) -> Title | None:
        if header in self.own:
            return Title(header)
        title = read_title(header, self._known, self.schema.units)
        if title and title.name not in self.own and not (title.exact or title.unit):
            return None
        return title

    def knows_any(self, raw: RawTable, database: Database) -> bool:
        try:
            return any(map(self.title, raw.headers(database)))
        except TariffError:
            return True  # What is wrong with it is to be reported, not passed over.

    def feed(self, raw: RawTable, headers: list[str], style: Style, flaws: Flaws) -> Feed:
        feed = self.complete(Feed(raw, {}, style=style), headers, self.kinds)
        if unknown := [clipped(headers[i]) for i in feed.unread(headers)]:
            note = at(raw.locate(), f"columns not read: {listing(unknown)}")
            flaws.add_each("not read", "note", self.table.name, [note])
        return feed

    def complete(
        self,
        feed: Feed,
        headers: list[str],
        open_to: Collection[str],
        spoken_for: Collection[int] = (),
    ) -> Feed:
        """Adds the fields `open_to` matching, from the columns that are not `spoken_for`."""
        titles = {i: self.title(h) for i, h in enumerate(headers) if i not in spoken_for}
        fields, timing = dict(feed.fields), feed.timing
        for name in (name for name in open_to if name not in feed.fields):
            found = {i: title for i, title in titles.items() if title and title.name == name}
            found, end = narrowed(name, found)
            if end is not None:
                timing = Timing(parts={"end": end})
            if len(found) > 1:
                both = listing(clipped(headers[i]) for i in found)
                message = f"two columns are called `{name}`: {both}"
                raise refusal(feed.raw.locate(), message, "rename or remove one")
            for index, title in found.items():
                fields[name] = Field(index, unit=title.unit, zone=title.zone)
                timing = replace(timing, ends=True) if title.ends else timing
        asides = [i for i, title in titles.items() if not title and is_aside(headers[i])]
        if not traits_of(feed.raw).typed:
            last = len(headers) - 1
            asides += [last] * (last > 0 and not headers[last].strip())
        feed = replace(feed, fields=fields, timing=timing, asides=tuple(asides))
        unknown = [headers[i] for i, title in titles.items() if not title and headers[i].strip()]
        wanted = [*self.own, *self.table.givens]
        self._refuse_missing_keys(feed, headers, unknown)
        self._refuse_near_misses(feed, unknown, [n for n in wanted if n in {*open_to} - {*fields}])
        refuse_other_units(feed, self.table.name, headers, self.kinds, self.schema.units)
        return feed

    def _refuse_near_misses(self, feed: Feed, unknown: Sequence[str], absent: list[str]) -> None:
        """A misspelt column would otherwise be replaced by its default."""
        spelt = {plain(name): name for name in absent}
        for header in unknown:
            starts = (start for start, _ in splits(header) if start in spelt)
            if close := nearest(plain(header)[:200], spelt, NEAR_MISS) or next(starts, None):
                cure = "list it under `ignore`" if feed.mapped else "rename or remove it"
                raise refusal(
                    feed.raw.locate(),
                    f"the rulebook has no column `{clipped(header)}` here",
                    f"did you mean `{spelt[close]}`? If it is something else, {cure}",
                    header,
                )

    def _refuse_missing_keys(self, feed: Feed, headers: list[str], unknown: list[str]) -> None:
        keys = self.table.keys
        if lacking := [
            k for k in keys if k not in feed.fields and self.schema.keys[k].default is None
        ]:
            there = [clipped(header, 30) for header in headers if header.strip()]
            cure = (
                "Say which column is which under `columns` and `time`"
                if feed.mapped
                else "For columns with other names, `tariff map` drafts a mapping"
            )
            if close := nearest(lacking[0], (header[:200] for header in unknown), NEAR_MISS):
                cure = f"Is `{clipped(close)}` meant for `{lacking[0]}`? {cure}"
            raise refusal(
                feed.raw.locate(),
                f"there is no column {listing(lacking, 'or')}",
                f"table `{self.table.name}` has a row for each {listing(keys)}, but the headers "
                f"are {listing(there[:12]) or 'blank'}{' and more' * (len(there) > 12)}. {cure}",
            )
