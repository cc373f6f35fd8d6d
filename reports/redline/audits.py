"""What `check` proved and found."""

from __future__ import annotations

from collections import Counter

from pydantic import BaseModel

from engine.proof.audit import Tried
from grammar.problems import listing
from reports.notation import from_syntax
from reports.redline.blocks import Block, Card, Detail, Document, Grid, say, spelled
from reports.redline.cases import OBSTACLES, Case, case_details, case_of
from reports.values import counted

# For each topic: its title, then what is said if it is proved, if it fails, and if undecided.
_TOPICS = {
    "guarantee": (
        "Guarantees hold",
        "It holds for all data.",
        "This guarantee is false.",
        "It is not known whether this guarantee holds.",
    ),
    "cases": (
        "Cases cover everything",
        "Its cases cover everything.",
        "Its cases leave a gap. Add a case, or `otherwise`.",
        "It is not known whether its cases cover everything.",
    ),
    "conflict": (
        "Exceptions cannot conflict",
        "Exceptions {} cannot conflict.",
        "Exceptions {} can apply together and disagree. Say which `overrides` the other.",
        "It is not known whether exceptions {} can conflict.",
    ),
    "applies": (
        "Exemptions and exceptions can apply",
        "It can apply.",
        "It can never apply: no data meets its condition, or an exemption always comes first.",
        "It is not known whether it can ever apply.",
    ),
    "division": (
        "Divisions cannot meet zero",
        "It never divides by zero.",
        "It can divide by zero. Add a case for that, or a bound on the input.",
        "It is not known whether it can divide by zero.",
    ),
}
_VERDICTS = {True: "proved", False: "fails", None: "undecided"}


class Finding(BaseModel):
    """`topic` is guarantee, cases, conflict, applies or division; `verdict` is proved, fails or
    undecided."""

    name: str
    kind: str
    topic: str
    verdict: str
    message: str
    condition: str | None
    cite: str | None
    place: str
    versions: list[str]
    witness: Case | None


def finding_of(tried: Tried) -> Finding:
    topic, entry, found = tried.obligation.topic, tried.obligation.rule.entry, tried.answer
    message = _TOPICS[topic][1 + list(_VERDICTS).index(tried.met)]
    test = entry.syntax.condition if topic in ("guarantee", "applies") else None
    return Finding(
        name=entry.name,
        kind=entry.kind,
        topic=topic,
        verdict=_VERDICTS[tried.met],
        message=message.format(listing(tried.obligation.others))
        + (f" {OBSTACLES[found.obstacle]}" if found.obstacle else ""),
        condition=spelled(from_syntax(test)) if test else None,
        cite=entry.cite,
        place=str(entry.span),
        versions=list(dict.fromkeys(tried.versions)),
        witness=case_of(found.witness) if found.witness and not tried.met else None,
    )


def audit_document(title: str, versions: list[str], results: list[Finding]) -> Document:
    compiled = f"{counted(len(versions), 'version')} compiled: {listing(versions)}."
    blocks: list[Block] = [_card(each, versions) for each in results if each.verdict != "proved"]
    counts = Counter((each.topic, each.verdict) for each in results)
    rows = [
        [words[0], *(str(counts[topic, verdict]) for verdict in _VERDICTS.values())]
        for topic, words in _TOPICS.items()
        if any(each.topic == topic for each in results)
    ]
    if rows:
        blocks.append(Grid("", ["", "Proved", "Fail", "Undecided"], rows, 3))
    guarantees = [each for each in results if each.topic == "guarantee"]
    doubted = {each.name for each in results if each.verdict != "proved"}
    if proved := [*dict.fromkeys(each.name for each in guarantees if each.name not in doubted)]:
        blocks.append(say("Guarantees proved", listing(proved), "."))
    totals = Counter(each.verdict for each in results)
    troubles = [counted(totals["fails"], "finding")] * bool(totals["fails"])
    troubles += [f"{totals['undecided']} undecided"] * bool(totals["undecided"])
    blocks.append(say("", f"{', '.join(troubles) or 'Nothing is wrong'}."))
    return Document(title, compiled, blocks)


def _card(finding: Finding, versions: list[str]) -> Card:
    details: list[Detail] = [say("Finding", finding.message)]
    if finding.condition:
        details.append(say("Condition", finding.condition))
    if finding.versions != versions:
        details.append(say("In", listing(finding.versions)))
    if finding.witness:
        details += case_details(finding.witness)
    about = ", ".join(filter(None, [finding.kind, finding.cite, finding.place]))
    return Card(finding.verdict, finding.name, about, details)
