"""Gives each definition that differs between two texts its verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from engine.diff.alone import made_alone
from engine.diff.bodies import Bodies
from engine.diff.changes import Change
from engine.diff.evidence import evidence_for
from engine.diff.money import money_directions
from engine.diff.overlay import OLD, Overlay
from engine.diff.renames import find_renames
from engine.diff.uses import Uses
from engine.diff.written import restated
from engine.graph.rules import CLAUSE_KINDS, SETTING_KINDS, Graph
from engine.model import expressions as ex
from engine.proof.budget import DEFAULT_SECONDS, SOLVER_LOCK
from engine.proof.habits import Habits
from engine.proof.prover import answer, quickly_impossible
from engine.proof.questions import Differs
from engine.versions.text import Entry

_EFFECT_SECONDS = 2.0
_MOST_EFFECTS = 3


@dataclass
class Differ:
    """Without `explain`, a witness is left rough and nothing more is said of a change.

    `frame` has the changes to what no version can amend, such as the length of a period.
    """

    old: Graph
    new: Graph
    seconds: float = DEFAULT_SECONDS
    explain: bool = True
    progress: Callable[[str], None] = lambda _: None
    frame: list[Change] = field(default_factory=list)
    habits: Habits = field(default_factory=Habits)

    def changes(self) -> list[Change]:
        """In the order of the new text, then what was removed."""
        with SOLVER_LOCK:
            overlay = Overlay(self.old, self.new, habits=self.habits)
            self.renames = find_renames(overlay)
            self.bodies = Bodies(replace(overlay, renames=self.renames))
            self.uses = Uses(self.old, self.new, self.renames)
            pairs = list(self._pairs())
            found = [*self.frame, *filter(None, (self._judge(old, new) for old, new in pairs))]
            found += self._affected(pairs, found)
            self._link(found)
            if self.explain:
                self._add_effects(found)
        order = {id: at for at, id in enumerate(self.new.text.entries)}
        return sorted(found, key=lambda change: order.get(change.entry.id, len(order)))

    def _pairs(self) -> Iterator[tuple[Entry | None, Entry | None]]:
        olds = {self.renames.get(id, id): entry for id, entry in self.old.text.entries.items()}
        for id, new in self.new.text.entries.items():
            yield olds.pop(id, None), new
        yield from ((old, None) for old in olds.values())

    def _judge(self, old: Entry | None, new: Entry | None) -> Change | None:
        if not old or not new:
            return Change(old, new, "added" if new else "removed")
        found = self.bodies.compare(old, new)
        stated = restated(old, new) or "value" in found.terms
        change = Change(old, new, "changed" if found.terms else "equivalent", stated, found.spreads)
        change.terms = found.terms
        for question in found.questions:
            self.progress(f"Comparing {new.name}")
            self._ask(change, question)
            if change.evidence and not (self.explain and new.kind == "exception"):
                break
        if change.verdict != "equivalent":
            return change
        amended = old.syntax.words("item") != new.syntax.words("item") and new.syntax.words("item")
        change.stated = stated or bool(amended)
        if change.stated and self.explain:
            change.holds_at = self._parameters_relied_on(found.questions)
        return change if change.stated or self._clauses_differ(old, new) else None

    def _ask(self, change: Change, question: Differs) -> None:
        found = answer(self.bodies.world, question, self.seconds, self.explain)
        if found.witness:
            change.verdict, change.obstacle = "changed", None
            change.evidence.append(evidence_for(change.entry.name, found.witness, self.explain))
            change.terms += ["rows"] * (question.aspect == "rows")
        elif found.obstacle and change.verdict != "changed":
            change.verdict, change.obstacle = "undecided", found.obstacle

    def _clauses_differ(self, old: Entry, new: Entry) -> bool:
        ours, theirs = self.old.rules.get(old.id), self.new.rules.get(new.id)
        renamed = {self.renames.get(id, id) for id in ours.clauses} if ours else set()
        return bool(theirs and renamed != {*theirs.clauses})

    def _parameters_relied_on(self, questions: list[Differs]) -> list[str]:
        """Those that only one body names, if the proof fails once their values are left open."""
        world, found = self.bodies.world, []
        for question in questions:
            ours, theirs = (
                {node.name for node in world.reach([expr]) if isinstance(node, ex.Ref)}
                for expr in question.exprs
            )
            lone = [id for id in sorted(ours ^ theirs) if world.rules[id].kind == "parameter"]
            if lone and not quickly_impossible(world.with_open(lone), question, _EFFECT_SECONDS):
                found += [id.removesuffix(OLD) for id in lone]
        return [*dict.fromkeys(found)]

    def _affected(
        self, pairs: list[tuple[Entry | None, Entry | None]], found: list[Change]
    ) -> list[Change]:
        altered = {id: change for change in found if change.alters for id in change.ids}
        listed = {change.entry.id for change in found}
        fresh = [
            Change(old, new, "affected", stated=False)
            for old, new in pairs
            if old and new and new.id not in listed and new.kind != "guarantee"
        ]
        for change in [*found, *fresh]:
            if change.old and change.new:
                own = self.uses.clauses(change.new.id)
                used = [id for id in self.uses.of(change.new.id) if id not in own]
                change.affected_by = [*{altered[id].entry.name: 0 for id in used if id in altered}]
        return [change for change in fresh if change.affected_by]

    def _link(self, found: list[Change]) -> None:
        """A function is spelled out in its callers, yet a caller that stands as it was is only
        affected by it."""
        by_id = {id: change for change in found for id in change.ids}
        functions = {c.entry.name for c in found if c.alters and c.entry.kind == "function"}
        for change in found:
            clauses = (by_id.get(id) for id in self.uses.clauses(change.entry.id))
            change.clauses = [clause for clause in clauses if clause and clause.stated]
            untouched = not change.stated and not change.clauses
            if untouched and change.alters and functions & {*change.affected_by}:
                change.verdict, change.obstacle = "affected", None

    def _add_effects(self, found: list[Change]) -> None:
        """Shows a new value or default at work in the old text's rules that use it directly."""
        for change in found:
            old, new = change.old, change.new
            if not (old and new and change.alters and old.kind in (*SETTING_KINDS, "input")):
                continue
            if not (alone := made_alone(self.bodies.overlay, old, new)):
                continue
            bodies = Bodies(alone)
            for user in self.uses.old_users(old.id)[:_MOST_EFFECTS]:
                self.progress(f"Following {new.name} into {user.name}")
                self._add_effect(change, bodies, user)
            if old.kind == "parameter" and change.terms == ["value"]:
                change.money = money_directions(alone, old.id)

    def _add_effect(self, change: Change, bodies: Bodies, user: Entry) -> None:
        if user.kind not in ("rule", "check", "gap", *CLAUSE_KINDS):
            return
        for question in bodies.compare(user, user).questions:
            if witness := answer(bodies.world, question, _EFFECT_SECONDS).witness:
                change.evidence.append(evidence_for(user.name, witness, explain=True))
                return
