"""Says what differs between a saved run and another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from engine.billing.movements import Movement
from engine.model.types import quantity
from engine.model.units import Unit
from reports.documents.blocks import (
    Block,
    Document,
    Grid,
    Heading,
    Lead,
    Link,
    Paragraph,
    Point,
    Points,
)
from reports.explanation.model import Part
from reports.explanation.words import joined, sentence, some
from reports.values import amount, counted

_MOST_NAMES = 10

Subject = Literal["rules", "data", "options", "program", "saved", "stray", "results"]
How = Literal["changed", "added", "removed"]

_BECAME = {"changed": "has changed", "added": "is new", "removed": "is gone"}


class Change(Part):
    """Something that is not as the receipt has it."""

    subject: Subject
    name: str
    how: How
    text: str


class MovedRow(Part):
    keys: dict[str, str]
    old: str | None
    new: str | None
    change: str | None


class MovedResult(Part):
    """`rows` are the largest moves; `net` is given for money and energy, which add up."""

    name: str
    unit: str | None
    changed: int
    added: int
    removed: int
    net: str | None
    by_name: dict[str, str]
    rows: list[MovedRow]


class Verified(Part):
    """`uncovered` are the files in the folder of which the receipt says nothing."""

    format: int = 1
    rulebook: str
    title: str
    same: bool
    answer: list[str]
    changes: list[Change]
    moved: list[MovedResult]
    uncovered: list[str]


def file_changes(
    subject: Subject, noun: str, old: Mapping[str, str], new: Mapping[str, str], where: str = ""
) -> Iterator[Change]:
    for name in sorted(old.keys() | new.keys()):
        how: How = "removed" if name not in new else "changed" if name in old else "added"
        if old.get(name) != new.get(name):
            text = f"The {noun} {name}{where} {_BECAME[how]}."
            yield Change(subject=subject, name=name, how=how, text=text)


def stray_result(name: str, where: str) -> Change:
    text = f"The file {name}{where} is named as a result, but this run did not write it."
    return Change(subject="stray", name=name, how="added", text=text)


def not_covered(names: list[str]) -> list[str]:
    return [f"The receipt does not cover {some(names, _MOST_NAMES, 'or')}."] * bool(names)


def setting_changes(
    subject: Subject, old: Mapping[str, object], new: Mapping[str, object]
) -> Iterator[Change]:
    for name in sorted(old.keys() | new.keys()):
        was, now = old.get(name), new.get(name)
        if was != now:
            text = sentence(f"{name} was {was or 'not given'}, and is now {now or 'not given'}")
            yield Change(subject=subject, name=name, how="changed", text=text)


def moved_result(name: str, keys: list[str], unit: str | None, found: Movement) -> MovedResult:
    def text(number: Decimal | None) -> str | None:
        if number is None:
            return None
        whole, _, part = f"{number:f}".partition(".")
        return f"{whole}.{part.rstrip('0').ljust(2 * (unit == '$'), '0')}".rstrip(".")

    adds = found.net is not None and (
        unit == "$" or ((unit or "").endswith("Wh") and "/" not in (unit or ""))
    )
    return MovedResult(
        name=name,
        unit=unit,
        changed=found.changed,
        added=found.added,
        removed=found.removed,
        net=text(found.net) if adds else None,
        by_name={key: str(text(net)) for key, net in found.by_name if adds},
        rows=[
            MovedRow(
                keys=dict(zip(keys, m.key, strict=True)),
                old=m.old,
                new=m.new,
                change=text(m.change),
            )
            for m in found.largest
        ],
    )


def verdict(changes: list[Change], moved: list[MovedResult], again: bool) -> list[str]:
    """`again` is whether a run was repeated, as opposed to two being compared."""
    subjects = {change.subject for change in changes}
    results = bool(moved) or "results" in subjects
    causes = [
        f"the {subject}"
        for subject in ("rules", "data", "options", "program")
        if subject in subjects
    ]
    if again and not results and subjects <= {"program"}:
        return [
            "Verified: the rules and the data are unchanged, "
            "and running them again gives the same results."
        ]
    opening = "Not verified: running it again gives" if again else "The two runs have"
    told = [f"{opening} {'different' if results else 'the same'} results."]
    if again and not results:
        told = ["Not verified, though running it again gives the results that the receipt records."]
    told += [f"What differs is {joined(causes)}."] * bool(causes)
    told += ["The rules, the data and the options are the same."] * (not causes)
    told += ["A saved file is not as the run wrote it."] * ("saved" in subjects)
    return told + ["A file from elsewhere could pass for a result."] * ("stray" in subjects)


def verification_document(told: Verified) -> Document:
    blocks: list[Block] = [Lead(told.answer)]
    blocks += [Points([Point("", change.text) for change in told.changes])] if told.changes else []
    for result in told.moved:
        counts = {"changed": result.changed, "added": result.added, "removed": result.removed}
        summary = joined(f"{counted(rows, 'row')} {how}" for how, rows in counts.items() if rows)
        net = f"; the net change is {_signed(result.net, result)}" if result.net else ""
        blocks += [Heading(f"What moved in {result.name}"), Paragraph(sentence(summary + net))]
        keys = list(result.rows[0].keys)
        if len(result.by_name) > 1:
            names: list[list[str | Link]] = [
                [n, _signed(v, result)] for n, v in result.by_name.items()
            ]
            rest = sum(map(Fraction, list(result.by_name.values())[_MOST_NAMES:]))
            others = len(names) - _MOST_NAMES
            names[_MOST_NAMES:] = (
                [[counted(others, "other"), _signed(str(rest), result)]] if others > 0 else []
            )
            blocks.append(Grid([keys[0], "Change"], names, (1,)))
        rows: list[list[str | Link]] = [
            [*r.keys.values(), _side(r.old), _side(r.new), r.change or ""] for r in result.rows
        ]
        caption = "The largest" if len(rows) < sum(counts.values()) else ""
        blocks.append(
            Grid(
                [*keys, "Was", "Is", "Change"],
                rows,
                tuple(range(len(keys), len(keys) + 3)),
                caption,
            )
        )
    return Document("verification", told.title, told.rulebook, blocks)


def _side(value: str | None) -> str:
    return "no row" if value is None else value or "absent"


def _signed(number: str, result: MovedResult) -> str:
    return "+" * (Fraction(number) > 0) + amount(
        Fraction(number), quantity(Unit(result.unit or ""))
    )
