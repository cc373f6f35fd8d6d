"""What can be proved of a difference once it has a witness: when, which way, and by how much."""

from __future__ import annotations

from contextlib import suppress

from engine.diff.changes import Evidence
from engine.diff.conditions import add_conditions
from engine.exact.failure import FaultError
from engine.proof.budget import OutOfTimeError
from engine.proof.prover import quickly_impossible
from engine.proof.questions import Exceeds
from engine.proof.witness import Witness

_SECONDS = 2.0


def evidence_for(name: str, witness: Witness, explain: bool) -> Evidence:
    found = Evidence(name, witness)
    if explain:
        from engine.diff.algebra import gaps_between

        found.direction = _direction(witness)
        found.gaps = gaps_between(witness.world, *witness.question.exprs)
        with suppress(OutOfTimeError):
            add_conditions(found, _SECONDS)
    return found


def _direction(witness: Witness) -> str | None:
    """The witness shows one direction, so only the other needs ruling out."""
    asked, (old, new) = witness.question, witness.results
    kind = asked.exprs[0].type
    if isinstance(old, FaultError) or isinstance(new, FaultError):
        return None
    if not kind.ordered and kind.kind != "yes/no":
        return None
    rose = Exceeds(keys=asked.keys, exprs=asked.exprs).found(witness.results)
    exprs = asked.exprs[::-1] if rose else asked.exprs
    other_way = Exceeds(keys=asked.keys, exprs=exprs, subjects=asked.subjects)
    if quickly_impossible(witness.world, other_way, _SECONDS):
        return "never lower" if rose else "never higher"
    return None
