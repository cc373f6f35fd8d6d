"""What can be proved of a difference once it has a witness: when, which way, and by how much."""

from __future__ import annotations

from contextlib import suppress

from engine.diff.changes import Evidence
from engine.diff.conditions import add_conditions
from engine.exact.failure import FaultError
from engine.proof.budget import OutOfTimeError
from engine.proof.prover import quickly_impossible
from engine.proof.questions import Exceeds, Question
from engine.proof.witness import Witness
from engine.proof.world import World

_SECONDS = 2.0


def evidence_for(
    name: str, witness: Witness, explain: bool, asked: tuple[World, Question] | None = None
) -> Evidence:
    found = Evidence(name, witness, *(asked or (witness.world, witness.question)))
    if not explain:
        return found
    found.direction = _direction(found)
    if getattr(found.question, "aspect", None) != "rows":
        from engine.diff.algebra import gaps_between

        found.gaps = gaps_between(found.world, *found.question.exprs)
        with suppress(OutOfTimeError):
            add_conditions(found, _SECONDS)
    return found


def _direction(found: Evidence) -> str | None:
    """The witness shows one direction, so only the other needs ruling out."""
    asked, (old, new) = found.question, found.witness.results
    kind = asked.exprs[0].type
    if isinstance(old, FaultError) or isinstance(new, FaultError):
        return None
    if not kind.ordered and kind.kind != "yes/no":
        return None
    rose = Exceeds(keys=asked.keys, exprs=asked.exprs).found((old, new))
    exprs = asked.exprs[::-1] if rose else asked.exprs
    other_way = Exceeds(keys=asked.keys, exprs=exprs, subjects=asked.subjects)
    if quickly_impossible(found.world, other_way, _SECONDS):
        return "never lower" if rose else "never higher"
    return None
