"""A change to one definition."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from engine.model.expressions import Expr
from engine.proof.questions import Question
from engine.proof.witness import Witness
from engine.proof.world import World
from engine.versions.text import Entry

Verdict = Literal["added", "removed", "equivalent", "changed", "affected", "undecided"]


@dataclass(frozen=True)
class Test:
    """A condition that holds or, if not `holds`, does not."""

    condition: Expr
    holds: bool


@dataclass(frozen=True)
class Gap:
    """New less old, in the case whose test is `when` or else in all others.

    If it is a `later` case, it holds only where no earlier one does.
    `before` names what is left out of account: `clauses`, `rounding`.
    """

    amount: Expr
    when: Expr | None = None
    otherwise: bool = False
    before: tuple[str, ...] = ()
    later: bool = False


@dataclass
class Evidence:
    """Of a difference in the rule `name`. The two differ only if one line of `only_when` holds.

    `direction` is `never lower` or `never higher`; yes is higher than no. All is said of
    `question`, of which the witness may be a special case.
    """

    name: str
    witness: Witness
    world: World
    question: Question
    only_when: list[list[Test]] = field(default_factory=list)
    under_readings: bool = False
    direction: str | None = None
    gaps: list[Gap] = field(default_factory=list)


@dataclass
class Change:
    """`terms` names what differs apart from the formula. `stated` is false where the definition's
    own words stand as they were, and `spreads` where nothing that uses it can feel the change.

    `filing` is the declaration that gives the item and the reason. `holds_at` lists the parameters
    on whose present values an equivalence rests, and `money` which way a parameter moves amounts.
    """

    old: Entry | None
    new: Entry | None
    verdict: Verdict
    stated: bool = True
    spreads: bool = True
    terms: list[str] = field(default_factory=list)
    evidence: list[Evidence] = field(default_factory=list)
    obstacle: str | None = None
    holds_at: list[str] = field(default_factory=list)
    clauses: list[Change] = field(default_factory=list, repr=False)
    affected_by: list[str] = field(default_factory=list)
    money: dict[str, str] = field(default_factory=dict)
    filing: Entry | None = None

    @property
    def entry(self) -> Entry:
        found = self.new or self.old
        assert found
        return found

    @property
    def ids(self) -> set[str]:
        return {entry.id for entry in (self.old, self.new) if entry}

    @property
    def item(self) -> str | None:
        return self.filing.syntax.words("item") if self.filing else None

    @property
    def alters(self) -> bool:
        """Whether what uses this definition may come to another value."""
        return self.spreads and self.verdict in ("changed", "undecided")
