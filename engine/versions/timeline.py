"""Which text is in force on each trading day."""

from __future__ import annotations

from dataclasses import dataclass

from engine.model.periods import FIRST_DAY, day_number, to_date
from engine.model.times import UnreadableError, read_date
from engine.versions.rulebook import Rulebook, Version
from engine.versions.settings import Settings
from engine.versions.text import Text
from grammar import syntax
from grammar.problems import did_you_mean, error


@dataclass(frozen=True)
class Dates:
    """`assumption` names the assumed date on which `effective` rests."""

    filed: int | None = None
    effective: int | None = None
    assumption: str | None = None


def dates_of(book: Rulebook, version: Version, settings: Settings) -> Dates:
    if not version.syntax:
        return Dates()
    filed, effective = (version.syntax.value(word) for word in ("filed", "effective"))
    return Dates(
        _date(book, filed, settings) if filed else None,
        _date(book, effective, settings) if effective else None,
        effective.text if isinstance(effective, syntax.Name) else None,
    )


def timeline(book: Rulebook, settings: Settings) -> list[tuple[int, Text]]:
    """Each text with the first day on which it is in force. A named version holds on every day."""
    dates = {version: dates_of(book, version, settings) for version in book.versions.values()}
    first = book.version(settings.version) if settings.version else book.base
    known = list(dates)
    if settings.as_known:
        today = day_number(settings.as_known)
        known = [version for version in known if (_known_on(dates, version) or today) <= today]
        if first not in known:
            filed = to_date(_known_on(dates, first) or today)
            raise error(
                f"version `{first.name}` was not known on {settings.as_known}",
                help=f"it dates from {filed}",
            )
    if settings.version:
        return [(FIRST_DAY, book.text(book.lineage(first.name)))]

    starts = {first: FIRST_DAY if dates[first].effective is None else dates[first].effective or 0}
    for version in known:
        effective = dates[version].effective
        if version is not first and effective is not None and version.words("status") != "rejected":
            starts[version] = max(effective, starts[first])
    ordered = _in_order(book, dates, starts)
    days = sorted(set(starts.values()))
    return [(day, book.text(v for v in ordered if starts[v] <= day)) for day in days]


def _known_on(dates: dict[Version, Dates], version: Version) -> int | None:
    # An amendment with no filing date is surely known once it takes effect.
    return dates[version].filed or (dates[version].effective if version.amends else None)


def _in_order(
    book: Rulebook, dates: dict[Version, Dates], starts: dict[Version, int]
) -> list[Version]:
    """By effective and then filing date, but never before a version that it amends."""

    def position(version: Version) -> tuple[int, int]:
        lineage = [each for each in book.lineage(version.name) if each in starts]
        return max((starts[each], dates[each].filed or FIRST_DAY) for each in lineage)

    ordered = sorted(starts, key=position)
    for index, later in enumerate(ordered):
        for earlier in ordered[:index]:
            if position(earlier) == position(later) and earlier not in book.lineage(later.name):
                _refuse_overlap(earlier, later)
    return ordered


def _refuse_overlap(earlier: Version, later: Version) -> None:
    touched = {change.name for change in earlier.changes}
    for change in later.changes:
        if change.name in touched:
            raise error(
                f"`{earlier.name}` and `{later.name}` change `{change.name}` on the same dates",
                change.span,
                "say which comes last by making it amend the other",
            )


def _date(book: Rulebook, node: syntax.Node, settings: Settings) -> int:
    if isinstance(node, syntax.Name):
        assumed = {each.name.text: each.body for each in book.declared("assume")}
        written = assumed.get(node.text)
        if not written:
            help = did_you_mean(node.text, assumed) or "write a date, as in 2024-08-01"
            raise error(f"`{node.text}` is not an assumed date", node.span, help)
        if node.text in settings.set:
            try:
                return read_date(settings.set[node.text].strip())
            except UnreadableError as bad:
                message = f"`{settings.set[node.text]}` {bad.reason}"
                raise error(message, help=bad.help, place=f"setting {node.text}") from None
        node = written
    try:
        return read_date(node.span.text)
    except UnreadableError as bad:
        raise error(f"`{node.span.text}` {bad.reason}", node.span, bad.help) from None
