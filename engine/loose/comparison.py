"""Compares two loose formulas, over all rational values of their names."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, field

from engine.diff.changes import Evidence
from engine.diff.evidence import evidence_for
from engine.loose.general import General
from engine.loose.meaning import Meaning
from engine.loose.readings import Range, Reading, Summed, is_condition, read_pair
from engine.loose.steep import MOST_DEGREE, degree, same_when_tidied, witness_at_small_numbers
from engine.loose.units import refuse_other_units
from engine.loose.written_out import Sizes, TooManyTermsError, WrittenOut, is_open, sizes_to_try
from engine.model.types import NUMBER, YES_NO, Type, Value
from engine.proof.budget import SOLVER_LOCK
from engine.proof.prover import answer, quickly_impossible
from engine.proof.questions import Differs
from engine.proof.witness import Witness
from grammar.loose.parser import parse_formula
from grammar.loose.tree import Variable, walk
from grammar.problems import Source


@dataclass
class Compared:
    """`values` give the witness in full, and `ranges` the terms of each sum in it.

    `meaning` is the form of which `evidence` speaks.
    """

    old: Reading
    new: Reading
    verdict: str = "undecided"
    obstacle: str | None = None
    witness: Witness | None = None
    values: dict[str, Value] = field(default_factory=dict)
    ranges: dict[Range, range] = field(default_factory=dict)
    evidence: Evidence | None = None
    meaning: Meaning | None = None

    @property
    def totals(self) -> list[Summed]:
        nodes = (node for side in (self.old, self.new) for node in walk(side.body))
        return [node for node in nodes if isinstance(node, Summed)]

    def names(self, side: Reading) -> list[str]:
        return [*dict.fromkeys(n.name for n in walk(side.body) if isinstance(n, Variable))]


def compare_formulas(old: Source, new: Source, seconds: float) -> Compared:
    found = Compared(*read_pair(parse_formula(old), parse_formula(new)))
    with SOLVER_LOCK:
        steep = max(degree(found.old.body), degree(found.new.body)) > MOST_DEGREE
        (_decide_plainly if steep else _decide)(found, seconds)
    if found.verdict == "equivalent":
        refuse_other_units(found.old.body, found.new.body)
    return found


def _decide(found: Compared, seconds: float) -> None:
    end, totals, general = time.thread_time() + seconds, found.totals, General()
    whole = _question(found, general, general.free)
    if totals and quickly_impossible(general.world, whole, seconds / 4):
        found.verdict = "equivalent"
        return
    for sizes in sizes_to_try(totals):
        written = WrittenOut(sizes)
        try:
            question = _question(found, written, {})
        except TooManyTermsError:
            found.obstacle = "rows"
            break
        tried = answer(written.world, question, end - time.thread_time())
        if tried.witness:
            _take_witness(found, tried.witness, written, sizes)
            open_ended = is_open(totals)
            found.meaning = general if open_ended else written
            asked = (general.world, whole) if open_ended else (written.world, question)
            found.evidence = evidence_for("", tried.witness, True, asked)
            return
        found.obstacle = found.obstacle or tried.obstacle
        if tried.impossible and not is_open(totals):
            found.verdict = "equivalent"
            return
    if totals and answer(general.world, whole, end - time.thread_time(), polish=False).impossible:
        found.verdict, found.obstacle = "equivalent", None
    else:
        found.obstacle = found.obstacle or "rows"


def _decide_plainly(found: Compared, seconds: float) -> None:
    general = General()
    found.obstacle = "degree"
    if same_when_tidied(general.world, _question(found, general, general.free), seconds):
        found.verdict, found.obstacle = "equivalent", None
        return
    with suppress(TooManyTermsError):
        for sizes in sizes_to_try(found.totals):
            found.meaning = written = WrittenOut(sizes)
            if witness := witness_at_small_numbers(written.world, _question(found, written, {})):
                _take_witness(found, witness, written, sizes)
                found.evidence = evidence_for("", witness, explain=False)
                return


def _question(found: Compared, meaning: Meaning, keys: dict[str, Type]) -> Differs:
    kind = YES_NO if is_condition(found.old.body) or is_condition(found.new.body) else NUMBER
    exprs = tuple(meaning.expr(side.body, {}, kind) for side in (found.old, found.new))
    return Differs(keys=keys, exprs=exprs)


def _take_witness(found: Compared, witness: Witness, written: WrittenOut, sizes: Sizes) -> None:
    """A name that the replay never read can have any value."""
    found.verdict, found.obstacle, found.witness = "different", None, witness
    read = {each.name: value for each, _, value in witness.cells()}
    for each in written.schema.inputs():
        found.values[each.name] = read.get(each.name, False if each.type == YES_NO else 1)
    found.values |= {name: sizes.of(name) for name in sorted(sizes.limits)}
    found.ranges = {total.range: sizes.values(total.range) for total in found.totals}
