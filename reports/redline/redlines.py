"""The whole redline: a summary, the changes under the filing's items, and what they are worth."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from engine.diff.changes import Change, Verdict
from engine.graph.program import Program
from engine.impact.pricing import Impact
from engine.versions.timeline import dates_of
from grammar.problems import listing
from reports.redline.blocks import Block, Document, Grid, Heading, say
from reports.redline.changes import card_of, is_set
from reports.redline.worth import impact_blocks
from reports.values import counted, day

_ORDER: tuple[Verdict, ...] = ("changed", "added", "removed", "equivalent", "affected", "undecided")
_SUPPORTING = ("table", "input", "note", "guarantee", "check", "gap")
_METHOD = (
    "This compares the texts as they are encoded in the rulebook, whose descriptions paraphrase "
    "the tariff. Each definition's two forms are compared over the new text's other definitions. "
    "Equivalence, conditions and directions are proved for all data within the declared bounds, "
    "with required inputs supplied. Each example is invented, and was worked out again in exact "
    "arithmetic under both forms."
)


@dataclass(frozen=True)
class Compared:
    """`labels` name the two texts. If `old` is `new`, only readings were priced."""

    old: Program
    new: Program
    labels: tuple[str, str]
    changes: list[Change]
    impact: Impact | None = None


def redline_document(found: Compared) -> Document:
    blocks: list[Block] = []
    if compared := found.old is not found.new:
        blocks += _summary(found)
        blocks += _groups(found)
        blocks += _affected(found.changes)
    if found.impact:
        blocks += impact_blocks(found.impact, found.new.schema, compared)
    subtitle = "Redline of `{1}` against `{0}`" if compared else "Readings of `{1}`"
    method = _METHOD * compared
    return Document(found.new.book.title, subtitle.format(*found.labels), blocks, method)


def _summary(found: Compared) -> Iterator[Block]:
    for label, program in (("Old", found.old), ("New", found.new)):
        yield say(label, _text_in_words(program))
    told = _tally(found.changes)
    total = counted(len(found.changes), "definition")
    yield say("", f"{total}: {told}." if told else "No definition differs.")
    if any(change.evidence for change in found.changes):
        yield say("", "In the examples, an input that is not shown is blank or has its default.")
    if items := _by_item(found.changes):
        rows = [[item, _reason(changes), _tally(changes)] for item, changes in items.items()]
        if unlisted := _unlisted(found.changes):
            rows.append(["None", "No item mentions these changes", _tally(unlisted)])
        yield Grid("", ["Item", "Reason given", "Definitions"], rows)


def _text_in_words(program: Program) -> str:
    version = program.book.version(program.eras[-1].graph.text.name)
    dates = dates_of(program.book, version, program.settings)
    words = version.words("description")
    facts = [f"`{version.name}`" + f" ({words})" * bool(words)]
    facts += [f"filed {day(dates.filed)}"] if dates.filed is not None else []
    if dates.effective is not None:
        facts.append(f"{'assumed ' * bool(dates.assumption)}effective {day(dates.effective)}")
    facts += [f"docket {docket}"] if (docket := version.words("docket")) else []
    values = [f"`{name}` = {value}" for name, value in program.settings.set.items()]
    facts += [f"with {', '.join(values)}"] * bool(values)
    earlier = " Data from earlier days is settled under the text then in force."
    return f"{', '.join(facts)}.{earlier * (len(program.eras) > 1)}"


def _by_item(changes: list[Change]) -> dict[str, list[Change]]:
    def natural(item: str) -> list[tuple[int, str]]:
        return [(int(s), "") if s.isdecimal() else (0, s) for s in re.findall(r"\d{1,9}|\D+", item)]

    items = sorted({change.item for change in changes if change.item}, key=natural)
    return {item: [change for change in changes if change.item == item] for item in items}


def _unlisted(changes: list[Change]) -> list[Change]:
    return [
        change for change in changes if change.stated and not change.item and not is_set(change)
    ]


def _reasons(changes: list[Change], keyword: str) -> list[str]:
    said = (change.filing.syntax.words(keyword) for change in changes if change.filing)
    return [*dict.fromkeys(filter(None, said))]


def _reason(changes: list[Change]) -> str:
    return next(iter(_reasons(changes, "because")), "")


def _tally(changes: list[Change]) -> str:
    counts = Counter(change.verdict for change in changes)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in _ORDER if counts[verdict])


def _groups(found: Compared) -> Iterator[Block]:
    """A rule whose clauses come from one item stands under that item."""
    changes, items = found.changes, _by_item(found.changes)
    holders = [change for change in changes if not change.stated and change.verdict != "affected"]
    groups = [
        (
            Heading(f"Item {item}"),
            own + [h for h in holders if {c.item for c in h.clauses} == {item}],
        )
        for item, own in items.items()
    ]
    groups.append((Heading("Values that were set"), [*filter(is_set, changes)]))
    groups.append((Heading("Mentioned by no item of the filing", True), _unlisted(changes)))
    placed = {id(change) for _, own in groups for change in own}
    rest = [change for change in holders if id(change) not in placed]
    groups.append((Heading("Rules as a whole, with their clauses"), rest))
    for heading, own in groups:
        if own:
            yield heading
            for label, keyword in (("Reason", "because"), ("Sheet", "sheet"), ("Status", "status")):
                if said := _reasons(own, keyword):
                    yield say(label, ". ".join(each.removesuffix(".") for each in said), ".")
            for change in sorted(own, key=lambda change: change.entry.kind in _SUPPORTING):
                yield card_of(change, found.old.eras[-1].graph, found.new.eras[-1].graph)


def _affected(changes: list[Change]) -> Iterator[Block]:
    """A clause need not be named beside the rule that it changes."""
    clauses = {c.entry.name: {each.entry.name for each in c.clauses} for c in changes if c.clauses}
    groups: dict[str, list[str]] = {}
    for change in (each for each in changes if each.verdict == "affected"):
        inside = {name for cause in change.affected_by for name in clauses.get(cause, ())}
        causes = listing(sorted({*change.affected_by} - inside or change.affected_by), quote="")
        groups.setdefault(causes, []).append(change.entry.name)
    if groups:
        yield Heading("Affected through something that they use")
        rows = [[", ".join(names), causes] for causes, names in groups.items()]
        yield Grid("", ["Definitions", "Through"], rows)
