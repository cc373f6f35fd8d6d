"""Fits a file's columns to one table, and scores how well they fit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from engine.data.amounts import accrues, fits
from engine.data.matching import Matcher
from engine.data.stamps import TRUTHS
from engine.data.titles import plain
from engine.mapping.draft import DraftEntry
from engine.mapping.hints import words_of
from engine.mapping.profile import Profile
from engine.model.types import Type
from engine.model.units import Unit
from grammar.problems import listing, nearest

_NAMED, _ALIKE, _BY_UNIT, _ALL_THAT_IS_LEFT = 3.0, 2.0, 1.0, 0.5
_IDLE = {"id", "name", "the", "of", "mw", "mwh", "kw", "kwh"}
_SYNONYMS = [
    {"resource", "unit", "plant", "generator", "asset", "facility", "site"},
    {"zone", "node", "region", "location", "hub"},
    {"price", "lmp", "rate"},
    {"metered", "meter", "actual", "generation", "output"},
    {"capacity", "pmax", "nameplate"},
]


@dataclass
class Offer:
    """A column that a mapping can name. A preset's own has `like` words, and a settled unit."""

    name: str
    profile: Profile
    unit: Unit | None = None
    like: Sequence[str] = ()
    preset: bool = False

    @property
    def words(self) -> set[str]:
        return {*self.like} if self.preset else self.profile.words - _IDLE


@dataclass
class Fitter:
    """`seconds` is how long a row lasts, or 0 if that is as the table has it."""

    matcher: Matcher
    entry: DraftEntry
    seconds: int = 0
    chosen: dict[str, tuple[float, Offer]] = field(default_factory=dict)

    def fit(self, offers: Sequence[Offer]) -> bool:
        """Whether the file has the table's names and something to put in it."""
        table, period, schema = self.matcher.table, self.matcher.period, self.matcher.schema
        given = [name for name in table.givens if name in self.matcher.kinds]
        wanted = [n for n in [*self.matcher.own, *given] if not period or n != period.name]
        ranked = sorted(self._pairs(wanted, offers), key=lambda pair: -pair[0])
        for score, name, offer in ranked:
            if name not in self.chosen and all(offer is not o for _, o in self.chosen.values()):
                self.chosen[name] = score, offer
        for name in wanted:
            if name in self.chosen:
                self._say(name, *self.chosen[name], offers)
            elif name in table.keys and schema.keys[name].default is None:
                self._fixed(name)
            elif name in table.inputs and table.inputs[name].required:
                self.entry.say("columns", name, value="", question="no column seems to hold it")
                self.entry.score -= 0.2
        inputs = [score for name, (score, _) in self.chosen.items() if name not in table.keys]
        self.entry.score += sum(score for score, _ in self.chosen.values())
        self.entry.sure = any(score >= _ALIKE for score in inputs)
        return bool(inputs) or (bool(self.chosen) and len(wanted) <= len(table.keys))

    def _pairs(
        self, wanted: Sequence[str], offers: Sequence[Offer]
    ) -> Iterator[tuple[float, str, Offer]]:
        for name in wanted:
            for offer in offers:
                if score := self._score(name, offer):
                    yield score, name, offer

    def _score(self, name: str, offer: Offer) -> float:
        kind, title = self.matcher.kinds[name], self.matcher.title(offer.name)
        if offer.preset:
            words = self._words(name) | ({self.matcher.table.name} if _is_amount(kind) else set())
            alike = self._vital(name) and words & offer.words and _may_hold(offer, kind)
            return _ALIKE + (offer.name in words_of(name)) / 2 if alike else 0
        if title and title.name in (name, *self.matcher.own):
            return _NAMED * (title.name == name)
        if not _may_hold(offer, kind):
            return 0
        ratio = SequenceMatcher(None, plain(name), plain(offer.name)[:100]).ratio()
        shared = self._words(name) & offer.words
        if ratio > 0.8 or (shared and self._vital(name)) or {*words_of(name)} <= offer.words:
            return _ALIKE + ratio / 10
        if not self._vital(name) or not (_is_amount(kind) or kind.kind == "entity"):
            return 0
        if offer.unit:
            return _BY_UNIT + (offer.unit.dimension == kind.unit.dimension) / 4
        return _ALL_THAT_IS_LEFT * (name in self.matcher.table.keys or _is_amount(kind))

    def _vital(self, name: str) -> bool:
        """Only what a table cannot do without is matched on slight evidence."""
        table = self.matcher.table
        return name not in table.inputs or table.inputs[name].required or len(table.inputs) == 1

    def _words(self, name: str) -> set[str]:
        read = self.matcher.table.inputs.get(name)
        own = {*words_of(name), *words_of((read and read.called) or "")} - _IDLE
        return own.union(*(words for words in _SYNONYMS if own & words))

    def _say(self, name: str, score: float, offer: Offer, offers: Sequence[Offer]) -> None:
        entry, kind, key = self.entry, self.matcher.kinds[name], ("columns", name)
        guess = None
        if score < _NAMED:
            guess = "by its name" if score >= _ALIKE else "by what it holds"
        entry.say(*key, "column", value=offer.name, guess=guess)
        entry.used.add(offer.profile.position)
        if name not in self.matcher.table.keys:
            entry.amounts.add(offer.profile.position)
        if kind.unit.name and not offer.preset and (offer.unit or score < _NAMED):
            doubt = None if offer.unit else "the header names no unit"
            entry.say(*key, "unit", value=(offer.unit or kind.unit).name, guess=doubt)
        self._combine(name, kind)
        self._translate(name, kind, offer.profile)

    def _combine(self, name: str, kind: Type) -> None:
        period = self.matcher.period
        if not period or self.seconds in (0, period.seconds) or not _is_amount(kind):
            return
        adds_up = accrues(kind)
        nests = not (period.seconds or 3600) % self.seconds
        guess = f"rows of {self.seconds // 60} minutes, for each {period.name}"
        way = "sum" if adds_up else "average"
        self.entry.say(
            "columns", name, "combine", value=way, guess=None if adds_up and nests else guess
        )

    def _translate(self, name: str, kind: Type, profile: Profile) -> None:
        known = ["yes", "no"] if kind.kind == "yes/no" else kind.choices
        spelt = {*map(plain, TRUTHS if kind.kind == "yes/no" else known)}
        for value in [v for v in profile.values if known and plain(v) not in spelt][:20]:
            key = ("columns", name, "translate", value)
            if close := nearest(value, known):
                self.entry.say(*key, value=close, guess="the nearest word")
            else:
                self.entry.say(*key, value=known[0], question=f"it may be {listing(known, 'or')}")

    def _fixed(self, name: str) -> None:
        kind, key = self.matcher.kinds[name], ("columns", name, "value")
        if kind.choices:
            guess = "no column holds it, so every row gets this"
            self.entry.say(*key, value=kind.choices[0], guess=guess)
            self.entry.score -= 0.1
        else:
            self.entry.say(*key, value="", question=f"no column seems to hold the {name}")
            self.entry.score -= 1 if self.matcher.period else 10


def _is_amount(kind: Type) -> bool:
    return kind.kind == "number" and not kind.key


def _may_hold(offer: Offer, kind: Type) -> bool:
    profile = offer.profile
    if kind.kind == "number":
        whole = not kind.key or all(re.fullmatch("[0-9]+", value) for value in profile.values)
        return profile.is_number and whole and (not offer.unit or fits(offer.unit, kind.unit))
    if kind.kind in ("time", "date"):
        return bool(profile.moments)
    if kind.kind == "yes/no":
        return len(profile.values) <= 3
    return not offer.unit and (profile.is_name or "id" in profile.words)
