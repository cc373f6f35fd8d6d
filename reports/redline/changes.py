"""One change to a definition, as data and as a card."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pydantic import BaseModel

from engine.diff import changes as found
from engine.graph.rules import CLAUSE_KINDS, Graph
from engine.model.units import DOLLARS
from engine.proof.questions import Differs
from engine.versions.text import Entry
from grammar.problems import listing
from reports.redline.blocks import Card, Detail, Part, Tracked, say, spelled
from reports.redline.cases import OBSTACLES, Case, case_details, case_of
from reports.redline.phrases import Speller
from reports.redline.terminal import words
from reports.redline.wordings import formula_of, formulas_of, terms_of, wording_of

_DIRECTIONS = {
    ("money", "never lower"): "{} never comes to less money than before.",
    ("money", "never higher"): "{} never comes to more money than before.",
    ("number", "never lower"): "{} is never lower than before.",
    ("number", "never higher"): "{} is never higher than before.",
    ("applies", "never lower"): "{} only widens: it applies wherever it applied before.",
    ("applies", "never higher"): "{} only narrows: it applies only where it applied before.",
    ("yes/no", "never lower"): "{} only widens: it holds wherever it held before.",
    ("yes/no", "never higher"): "{} only narrows: it holds only where it held before.",
}


class Side(BaseModel):
    name: str
    formula: str | None
    terms: str
    wording: str
    cite: str | None
    place: str


class Effect(BaseModel):
    """What is proved of the difference in the rule `name`."""

    name: str
    witness: Case
    when: str | None
    direction: str | None
    difference: str | None


class Change(BaseModel):
    """For a parameter, a reading or an input, the evidence is about a rule that uses it: the one
    in `effects[0]`. `unlisted` marks an edit that none of the filing's items mentions."""

    name: str
    kind: str
    verdict: str
    renamed_from: str | None
    cite: str | None
    items: list[str]
    because: str | None
    unlisted: bool
    old: Side | None
    new: Side | None
    terms: list[str]
    clauses: list[str]
    affected_by: list[str]
    holds_at: list[str]
    money: dict[str, str]
    reason: str | None
    witness: Case | None = None
    when: str | None = None
    direction: str | None = None
    difference: str | None = None
    effects: list[Effect] = []


def change_of(change: found.Change, old: Graph, new: Graph) -> Change:
    entry, effects = change.entry, [_effect(each) for each in change.evidence]
    items = (each.item for each in (change, *change.clauses))
    return Change(
        name=entry.name,
        kind=entry.kind,
        verdict=change.verdict,
        renamed_from=change.old.name if change.old and change.old.name != entry.name else None,
        cite=entry.cite,
        items=[*dict.fromkeys(filter(None, items))],
        because=change.filing.syntax.words("because") if change.filing else None,
        unlisted=change.stated and not change.item and not is_set(change),
        old=_side(change.old, old),
        new=_side(change.new, new),
        terms=change.terms,
        clauses=[clause.entry.name for clause in change.clauses],
        affected_by=change.affected_by,
        holds_at=change.holds_at,
        money=change.money,
        reason=OBSTACLES[change.obstacle] if change.obstacle else None,
        effects=effects,
        **{key: value for each in effects[:1] for key, value in each if key != "name"},
    )


def is_set(change: found.Change) -> bool:
    """Whether the user made the change, not the text."""
    same = bool(change.old and change.new and change.old.syntax == change.new.syntax)
    return same and "value" in change.terms


def card_of(change: found.Change, old: Graph, new: Graph) -> Card:
    entry = change.entry
    details = [*_text(change, old, new)] if change.stated else []
    if change.clauses:
        listed = (
            f"`{c.entry.name}` {c.verdict}" + f" (item {c.item})" * bool(c.item)
            for c in change.clauses
        )
        details.append(say("Clauses", ", ".join(listed), "."))
    details += _proof(change)
    for evidence in change.evidence:
        if entry.kind == "exception" and _aspect(evidence) == "value":
            details.append(
                say("Effect", "Where it applies under both texts, it gives another value.")
            )
        details += _evidence_details(change, evidence)
    for name, direction in change.money.items():
        details.append(
            say(
                "In money",
                "Through this alone, ",
                _DIRECTIONS["money", direction].format(f"`{name}`"),
            )
        )
    if change.affected_by and entry.kind == "version":
        hint = f". It is not the text compared here: add `--version {entry.name}` to see how."
        details.append(say("Differs in", listing(change.affected_by), hint))
    elif change.affected_by and not any(each.name == entry.name for each in change.evidence):
        details.append(say("Also", f"Affected through {listing(change.affected_by)}."))
    return Card(change.verdict, entry.name, about(entry), details)


def about(entry: Entry) -> str:
    kind = entry.kind
    if kind in CLAUSE_KINDS:
        link = {"exemption": "from", "exception": "to", "requirement": "for"}[kind]
        kind = f"{kind} {link} {entry.syntax.targets[0].text}"
    return ", ".join(filter(None, [kind, entry.cite]))


def _evidence_details(change: found.Change, evidence: found.Evidence) -> Iterator[Detail]:
    spell, used_in = Speller(evidence.world), evidence.name != change.entry.name
    premise = "" if used_in else _premise(change)
    if used_in:
        yield say("Effect", f"Made alone, it changes `{evidence.name}`.")
    elif premise:
        yield say("Basis", f"Both forms are taken {premise}.")
    for gap in evidence.gaps:
        yield say("New less old", *spell.gap(gap))
    if when := when_words(evidence, spell):
        yield say("When", "They differ ", *when, ".")
    if direction := direction_words(evidence, f"`{evidence.name}`"):
        if premise:
            direction = re.sub(r"(than|applied|held) before", _as_the_old_form, direction)
        yield say("Direction", direction)
    case = case_of(evidence.witness, compared=True)
    before = "The old form" if premise else "The old text"
    now = "with this change it" if used_in else "the new"
    outcome = f"{before} gives {case.old}; {now} gives {case.new}."
    if _aspect(evidence) != "value" and {case.old, case.new} == {"yes", "no"}:
        verb = "applies" if _aspect(evidence) == "applies" else "has a row"
        outcome = f"It {verb} under the {'old' if case.old == 'yes' else 'new'} text only."
    yield from case_details(case, outcome)


def _premise(change: found.Change) -> str:
    """A rule's two forms are compared over the new definitions, so neither side is the old text."""
    return f"with {listing(change.affected_by)} as amended" if change.affected_by else ""


def _as_the_old_form(said: re.Match[str]) -> str:
    return f"{said[1]} in its old form"


def direction_words(evidence: found.Evidence, subject: str) -> str | None:
    kind = evidence.witness.question.exprs[0].type
    sort = "money" if kind.measures(DOLLARS) else "number" if kind.ordered else "yes/no"
    sort = "applies" if _aspect(evidence) == "applies" else sort
    return _DIRECTIONS[sort, evidence.direction].format(subject) if evidence.direction else None


def _aspect(evidence: found.Evidence) -> str:
    return evidence.question.aspect if isinstance(evidence.question, Differs) else "value"


def when_words(evidence: found.Evidence, spell: Speller) -> list[Part]:
    if not evidence.only_when:
        return []
    readings = [", under the readings as chosen"] * evidence.under_readings
    return ["only when ", *spell.only_when(evidence.only_when), *readings]


def _effect(evidence: found.Evidence) -> Effect:
    spell = Speller(evidence.world)
    return Effect(
        name=evidence.name,
        witness=case_of(evidence.witness, compared=True),
        when=words(when_words(evidence, spell)) or None,
        direction=evidence.direction,
        difference="; ".join(words(spell.gap(gap)) for gap in evidence.gaps) or None,
    )


def _side(entry: Entry | None, graph: Graph) -> Side | None:
    if not entry:
        return None
    formula = formula_of(entry, graph)
    return Side(
        name=entry.name,
        formula=spelled(formula) if formula else None,
        terms=terms_of(entry),
        wording=wording_of(entry),
        cite=entry.cite,
        place=str(entry.span),
    )


def _text(change: found.Change, old: Graph, new: Graph) -> Iterator[Detail]:
    """Wording, terms and formula, each apart; what stands unchanged is left out."""
    ours, theirs = _side(change.old, old), _side(change.new, new)
    both = bool(ours and theirs)
    parts = {"Name": "name", "Section": "cite"} if both else {}
    parts["Wording"] = "wording"
    if both or change.entry.kind not in (*CLAUSE_KINDS, "note"):
        parts["Terms"] = "terms"
    for label, part in parts.items():
        before, now = (getattr(side, part, None) or "" for side in (ours, theirs))
        if before != now:
            yield Tracked(label, before, now)
        elif now and part == "wording":
            yield say(label, now)
    earlier = formulas_of(change.old, old) if change.old else {}
    later = formulas_of(change.new, new) if change.new else {}
    for label in earlier | later:
        formulas = earlier.get(label), later.get(label)
        before, now = (spelled(each) if each else "" for each in formulas)
        if before != now:
            plain = change.entry.kind in ("parameter", "reading")
            yield Tracked(label, before, now, *(() if plain else formulas))


def _proof(change: found.Change) -> Iterator[Detail]:
    if change.obstacle:
        yield say("Undecided", OBSTACLES[change.obstacle])
    if "rows" in change.terms:
        yield say("Rows", "It is worked out for other rows than before.")
    if change.verdict != "equivalent":
        return
    if change.entry.kind in ("input", "table", "note", "parameter", "reading"):
        yield say("Proof", "Its terms are unchanged.")
    else:
        fixed = [name for name in change.holds_at if name not in change.affected_by]
        present = f", at the present value of {listing(fixed)}" if fixed else ""
        premise = f", {_premise(change)}" * bool(change.affected_by)
        caution = " Its value may still move with that amendment." * bool(change.affected_by)
        yield say("Proof", f"The two forms agree for all data{premise}{present}.{caution}")
