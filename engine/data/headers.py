"""Decides which file is which table."""

from __future__ import annotations

import calendar
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from engine.data.database import Database
from engine.data.feeds import Feed, Style
from engine.data.flaws import Flaws, at, refusal
from engine.data.matching import Matcher
from engine.data.raw import RawTable, Stack, traits_of
from engine.data.strays import fitted, resembled
from engine.data.titles import plain
from engine.data.unfed import refuse_unfed
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.schema import Schema, Table
from grammar.problems import Problem, TariffError

# A stored row's number is its feed's, then its part's, then its own.
FEED_BITS, MOST_FEEDS = 54, 500

_MONTHS = "|".join(m.lower() for m in [*calendar.month_name, *calendar.month_abbr] if m)
_PART = re.compile(rf"(?:[0-9()]|{_MONTHS}|part|week|to|q)+")


@dataclass
class Layout:
    """`schema` is the rulebook's, with a column for each rule that the data gives.

    `raw` places the rows of each table, whichever of its `feeds` they came by. `astray` has the
    files that seem to be a table's but are not read, which stop a run that reads the table.
    """

    schema: Schema
    rules: dict[str, Rule] = field(default_factory=dict)
    raw: dict[str, RawTable] = field(default_factory=dict)
    feeds: dict[str, list[Feed]] = field(default_factory=dict)
    givens: dict[str, str] = field(default_factory=dict)
    flaws: Flaws = field(default_factory=Flaws)
    astray: dict[str, list[Problem]] = field(default_factory=dict)

    @classmethod
    def of(cls, program: Program) -> Layout:
        rules = program.rules.values()
        return cls(
            program.schema, {r.name: r for r in rules if r.kind == "rule" and not r.constant}
        )

    def table(self, name: str) -> Table:
        """One of the rulebook's, or else one that holds only a rule's values."""
        return self.schema.tables.get(name) or Table(name, self.rules[name].keys, givens=(name,))

    def matcher(self, name: str) -> Matcher:
        return Matcher(self.schema, self.table(name), self.rules)

    def vocabulary(self) -> frozenset[str]:
        """The words by which a line of headers is told from a title."""
        names = [*self.schema.keys, *self.rules]
        names += [
            word for each in self.schema.inputs() for word in (each.name, each.called) if word
        ]
        return frozenset(map(plain, names))

    def table_called(self, name: str) -> str | None:
        """Also for a part of a table, such as `meter 2024-07`."""
        known = {plain(each): each for each in [*self.rules, *self.schema.tables]}
        if name in self.schema.tables or plain(name) in known:
            return name if name in self.schema.tables else known[plain(name)]
        for table in sorted(self.schema.tables, key=len, reverse=True):
            for rest in (
                plain(name).removeprefix(plain(table)),
                plain(name).removesuffix(plain(table)),
            ):
                if rest != plain(name) and _PART.fullmatch(rest):
                    return table
        return None

    @contextmanager
    def gathering(self, table: str | None = None) -> Iterator[None]:
        try:
            yield
        except TariffError as caught:
            self.flaws.add_each("file", "error", table, caught.problems)

    def add(self, name: str, feed: Feed) -> None:
        table, place = self.table(name), feed.raw.locate()
        for given in (
            feed.fields.keys() - {*table.keys} - (table.inputs.keys() - self.givens.keys())
        ):
            self._take_given(table, self.rules[given], feed.raw)
        if name not in self.schema.tables:
            help = "a file that is named for a rule gives that rule's values"
            raise refusal(place, f"there is no column `{name}`", help)
        feeds = self.feeds.setdefault(name, [])
        if len(feeds) == MOST_FEEDS:
            raise refusal(place, f"a table may come in at most {MOST_FEEDS} different layouts")
        feeds.append(feed)
        self.raw[name] = Stack([f.raw for f in feeds], FEED_BITS) if feeds[1:] else feed.raw

    def leave_out_unlisted(self, names: Iterable[str]) -> None:
        for name in names:
            self.feeds[name] = [replace(feed, drops_unlisted=True) for feed in self.feeds[name]]

    def _take_given(self, table: Table, rule: Rule, raw: RawTable) -> None:
        if {*rule.keys} != {*table.keys}:
            raise refusal(
                raw.locate(),
                f"column `{rule.name}` gives a rule per {', '.join(rule.keys) or 'nothing'}, "
                f"but this table is per {', '.join(table.keys) or 'nothing'}",
                f"put it in a file of its own called `{rule.name}`, or rename the column",
            )
        if (earlier := self.givens.setdefault(rule.id, table.name)) != table.name:
            message = f"`{rule.name}` is given in table `{earlier}` too"
            raise refusal(raw.locate(), message, "give it in one table only")
        self.schema = self.schema.with_given(table.name, table.keys, rule.id, rule.type)


def take_by_name(
    layout: Layout,
    tables: Sequence[RawTable],
    database: Database,
    style: Style | None = None,
    mapped: Iterable[str] = (),
) -> None:
    """Adds the tables that are named for the rulebook's, but for those that are `mapped`."""
    named, strays = defaultdict[str, list[RawTable]](list), []
    own, beside = (
        [layout.table_called(raw.name) for raw in tables],
        defaultdict[object, set[str | None]](set),
    )
    for raw, name in zip(tables, own, strict=True):
        beside[traits_of(raw).within] |= {name} - {None}
    for raw, name in zip(tables, own, strict=True):
        holders = traits_of(raw).within
        outer = next(filter(None, map(layout.table_called, holders)), None)
        # What holds several tables under their own names is not itself named for one.
        if name := name or (outer if beside[holders] <= {outer} else None):
            named[name].append(raw)
        else:
            strays.append((raw, holders[:1] * (not beside[holders])))
    for name, parts in named.items():
        with layout.gathering(name):
            if name in mapped:
                for raw in parts:
                    _pass_over(layout, raw, f"the mapping takes `{name}` from other files")
            else:
                _take(layout, name, parts, database, style or Style())
    absent = [name for name in layout.schema.tables if name not in {*named, *mapped}]
    matchers = [layout.matcher(name) for name in layout.schema.tables] if strays else []
    for raw, holders in strays:
        with layout.gathering():
            _refuse_near_miss(raw, holders, absent)
            _report_stray(layout, raw, fitted(raw, matchers, database), absent)


def stacked(parts: Sequence[RawTable], shape: Callable[[RawTable], Hashable]) -> list[RawTable]:
    """Parts of one shape are read as one table."""
    groups = defaultdict(list)
    for raw in parts:
        traits = traits_of(raw)
        groups[shape(raw), traits.typed, traits.commas_likely].append(raw)
    return [Stack(group) if group[1:] else group[0] for group in groups.values()]


def _take(
    layout: Layout, name: str, parts: list[RawTable], database: Database, style: Style
) -> None:
    matcher = layout.matcher(name)
    exact = [raw for raw in parts if plain(raw.name) == plain(name)]
    homes = [traits_of(raw).within for raw in exact]
    if twins := [raw for raw, home in zip(exact, homes, strict=True) if homes.count(home) > 1]:
        message = f"table `{name}` is in {twins[0].locate()} too"
        raise refusal(twins[1].locate(), message, "keep one of them")
    # In a workbook or a zip that is named for a table, there may be a page of notes.
    asides = [
        raw
        for raw in parts
        if not layout.table_called(raw.name) and not matcher.knows_any(raw, database)
    ]
    for raw in asides if len(asides) < len(parts) else ():
        _pass_over(layout, raw, f"it has no column of table `{name}`")
        parts.remove(raw)
    for raw in stacked(parts, lambda raw: tuple(raw.headers(database))):
        with layout.gathering(name):
            layout.add(name, matcher.feed(raw, raw.headers(database), style, layout.flaws))
    if name in layout.feeds:
        refuse_unfed(layout.schema, name, layout.feeds[name], database)


def _refuse_near_miss(raw: RawTable, holders: Sequence[str], absent: list[str]) -> None:
    """A misspelt table would otherwise be replaced by its defaults."""
    for written in (raw.name, *holders):
        if close := resembled(written, absent, in_part=traits_of(raw).readable):
            help = f"did you mean `{close}`? If it is something else, move it out of the data"
            raise refusal(raw.locate(), f"the rulebook has no table `{written}`", help)


def _report_stray(layout: Layout, raw: RawTable, table: str | None, absent: list[str]) -> None:
    """`table` is one whose columns it has."""
    if not table:
        _pass_over(layout, raw, "the rulebook has no table of this name")
        return
    message = f"this has the columns of table `{table}`, but is not read"
    cure = f"call it `{table}`" if table in absent else f"call it `{table} 2`"
    if any(feed.mapped for feed in layout.feeds.get(table, ())):
        cure = "add it to its `files` in the mapping"
    help = f"if it belongs to that table, {cure}; if not, move it out of the data"
    if table in absent:
        layout.astray.setdefault(table, []).append(at(raw.locate(), message, help))
    else:
        layout.flaws.add_each("not read", "warning", table, [at(raw.locate(), message, help)])


def _pass_over(layout: Layout, raw: RawTable, reason: str) -> None:
    layout.flaws.add_each("not read", "note", None, [at(raw.locate(), f"not read: {reason}")])
