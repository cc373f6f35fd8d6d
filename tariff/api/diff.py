"""Compares two texts: two versions of a rulebook, two rulebooks, or a text and a what-if."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from engine.diff.texts import compare_programs
from engine.impact.merged import side_by_side
from engine.impact.pricing import Impact, Pricing, money_rules
from engine.proof.audit import refuse_unknown_settings
from engine.proof.budget import DEFAULT_SECONDS, SOLVER_LOCK
from grammar.problems import did_you_mean, error
from reports.redline.blocks import Document
from reports.redline.changes import change_of
from reports.redline.impacts import impact_of
from reports.redline.redlines import Compared, redline_document
from tariff.api.findings import Findings, seconds_allowed
from tariff.api.rulebooks import Options, Rulebook, RulebookLike, library, load

if TYPE_CHECKING:
    from tariff.api.data import DataLike


class Redline(Findings):
    """`changes` has a verdict for each definition that differs; `impact` is there with data."""

    def __init__(self, compared: Compared) -> None:
        self._compared = compared
        graphs = compared.old.eras[-1].graph, compared.new.eras[-1].graph
        self.changes = [change_of(change, *graphs) for change in compared.changes]
        self.impact = compared.impact and impact_of(compared.impact, compared.new.schema)

    @property
    def status(self) -> int:
        verdicts = {change.verdict for change in self.changes}
        totals = self._compared.impact.totals if self._compared.impact else []
        others = (r.totals != each.new for each in totals for r in each.readings)
        moved = any(each.old != each.new for each in totals) or any(others)
        if moved or verdicts & {"added", "removed", "changed"}:
            return 1
        return 3 if "undecided" in verdicts else 0

    def to_dict(self) -> dict[str, Any]:
        return {
            "rulebook": self._compared.new.book.title,
            "old": self._compared.labels[0],
            "new": self._compared.labels[1],
            "changes": [change.model_dump() for change in self.changes],
            "impact": self.impact and self.impact.model_dump(),
        }

    def _document(self) -> Document:
        return redline_document(self._compared)

    def __repr__(self) -> str:
        old, new = self._compared.labels
        return f"<Redline from {old!r} to {new!r}: {len(self.changes)} changes>"


def diff(
    rulebook: RulebookLike,
    old: RulebookLike | None = None,
    new: str | None = None,
    *,
    data: DataLike | None = None,
    rules: str | Sequence[str] = (),
    readings: bool = False,
    time_limit: float = DEFAULT_SECONDS,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Redline:
    """`diff(rulebook, old, new)` compares two versions, and `diff(rulebook, version)` a version
    with the one that it amends. `diff(rulebook, other)` compares two rulebooks, and
    `diff(rulebook, set=...)` a text with a what-if.

    With `data`, it also prices the changes, in the money results or the named `rules`, and with
    `readings`, each other reading. `time_limit` is in seconds, for each proof.
    """
    values = dict(options.pop("set", None) or {})
    sides, labels = _sides(load(rulebook, **options), rulebook, old, new, options)
    refuse_unknown_settings(load(sides[1], set=values)._settings, *(side._book for side in sides))
    ours, theirs = _with_values(*sides, values)
    if data is None and (readings or rules):
        raise error("dollar figures need data", help="add `--data DATA`")
    if ours is theirs and old is None and data is None:
        help = "name two versions or two rulebooks, or give a what-if with `--set`"
        raise error("there is nothing to compare", help=help)
    before, now = ours._program, theirs._program
    if ours is theirs and old is not None:
        now = replace(before)
    with SOLVER_LOCK:
        changes = compare_programs(before, now, seconds_allowed(time_limit), progress)
    if labels[0] == labels[1] and values:
        labels = labels[0], "the what-if"
    compared = Compared(before, now, labels, changes)
    files: list[Path] = []
    if data is not None:
        named = [rules] if isinstance(rules, str) else rules
        impact, files = _price(compared, data, named, readings or before is now, progress)
        compared = replace(compared, impact=impact)
    redline = Redline(compared)
    redline._inputs = files
    return redline


def _sides(
    book: Rulebook, named: RulebookLike, old: RulebookLike | None, new: str | None, options: Options
) -> tuple[tuple[Rulebook, Rulebook], tuple[str, str]]:
    if old is None:
        if new is not None:
            raise error("a new version is named, but no old one")
        name = book._program.eras[-1].graph.text.name
        return (book, book), (name, name)
    if new is None and not (isinstance(old, str) and old in book.versions):
        if isinstance(old, str) and old not in library() and not Path(old).exists():
            message = f"`{old}` is neither a version of this rulebook nor another rulebook"
            raise error(message, help=did_you_mean(old, book.versions))
        return (book, load(old, **options)), (_label(named, "old"), _label(old, "new"))
    if options.get("version"):
        raise error("`--version` has no use when the versions to compare are named")
    if new is None:
        new, old = str(old), book._book.version(str(old)).amends
        if old is None:
            raise error(f"version `{new}` amends nothing", help="name two versions")
    labels = book._book.version(str(old)).name, book._book.version(new).name
    first = load(book, version=labels[0])
    return (first, load(book, version=new) if new != old else first), labels


def _label(rulebook: RulebookLike, side: str) -> str:
    if isinstance(rulebook, Rulebook):
        return rulebook._settings.version or f"the {side} text"
    return os.fspath(rulebook)


def _with_values(
    old: Rulebook, new: Rulebook, values: dict[str, object]
) -> tuple[Rulebook, Rulebook]:
    """A value changes the new text only. Between two texts, a reading or a
    parameter that has no value of its own is a premise of both."""
    if not values:
        return old, new
    stated = {name: rule.entry for name, rule in old._program.rules.items()}
    premises = {
        name: value
        for name, value in values.items()
        if old is not new
        and name in stated
        and (stated[name].kind == "reading" or not stated[name].syntax.body)
    }
    own = {k: v for k, v in values.items() if k in new._program.rules or k not in premises}
    return load(old, set=premises), load(new, set=own)


def _price(
    compared: Compared,
    data: DataLike,
    names: Sequence[str],
    readings: bool,
    progress: Callable[[str], None],
) -> tuple[Impact, list[Path]]:
    from tariff.api.data import open_data

    old, new = compared.old, compared.new
    opened = open_data(side_by_side([old, new]), data)
    rules = money_rules(old, new, opened.layout, names)
    pricing = Pricing(old, new, compared.changes, rules, readings)
    return pricing.price(opened.read(rules, progress), progress), opened.files
