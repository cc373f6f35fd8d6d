"""Looks for the version, reading or ignored exemption that would give a billed amount."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from engine.billing.amounts import Line, amounts
from engine.billing.differences import Cause, Pair
from engine.data.dataset import Dataset
from engine.data.load import Progress
from engine.explain.variants import fixing, other_readings
from engine.graph.program import Program
from grammar.problems import TariffError

# A longer list of keys would cost more to plan than it saves.
_MOST_LISTED = 200

Versions = Mapping[str, Callable[[], tuple[Program, Dataset]]]


def diagnose(
    program: Program,
    dataset: Dataset,
    pairs: Sequence[Pair],
    versions: Versions,
    progress: Progress,
) -> list[str]:
    """Gives each pair the causes that yield its billed amount, and names any not tried."""
    untried = []
    for line in dict.fromkeys(pair.line for pair in pairs):
        own = [pair for pair in pairs if pair.line is line and pair.ours is not None]
        wanted = {key: {pair.key[at] for pair in own} for at, key in enumerate(line.keys)}
        within = {key: values for key, values in wanted.items() if len(values) <= _MOST_LISTED}
        for cause in _suspects(program, line, versions) if own else ():
            progress(f"Trying {cause.kind} {cause.name}")
            try:
                other = (
                    versions[cause.name]()
                    if not cause.rule
                    else (fixing(program, {cause.rule.id: cause.value or False}), dataset)
                )
                found = amounts(*other, line, within)
            except TariffError:
                untried.append(cause.name)
                continue
            for pair in own:
                pair.causes += [cause] * (found.get(pair.key) == (pair.billed or 0))
    return list(dict.fromkeys(untried))


def _suspects(program: Program, line: Line, versions: Versions) -> Iterator[Cause]:
    yield from (Cause("version", name) for name in versions)
    for rule in {rule.id: rule for rule in program.reachable(line.rules)}.values():
        if rule.kind == "reading":
            yield from (Cause("reading", rule.name, rule, value) for value in other_readings(rule))
        elif rule.kind == "exemption":
            yield Cause("exemption", rule.name, rule, False)
