"""Edits every bundled rule, and counts the verdicts that are decided and those that are wrong.

python -m benchmarks.mutations [--seed N] [--each N] [RULEBOOK ...]
"""

import argparse
import sys
import time
from collections import Counter

from benchmarks.mutation.trials import Trial, trials
from tariff import bundled

VERDICTS = ("changed", "equivalent", "undecided")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rulebooks", nargs="*", default=bundled())
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", type=int, default=1, help="mistakes for each definition")
    options = parser.parse_args()
    done = []
    for rulebook in options.rulebooks:
        for trial in trials(rulebook, options.seed, options.each):
            done.append(trial)
            if trial.wrong or trial.verdict == "undecided":
                print(trial, file=sys.stderr, flush=True)
    report(done)
    sys.exit(any(trial.wrong for trial in done))


def report(done: list[Trial]) -> None:
    print(f"{'':14}{'Tried':>7}", *(f"{verdict:>11}" for verdict in (*VERDICTS, "wrong")))
    groups = {"mistakes": False, "rewrites": True}
    for label, kept in groups.items():
        own = [trial for trial in done if trial.keeps_meaning == kept]
        counts = Counter(trial.verdict for trial in own)
        figures = [*(counts[verdict] for verdict in VERDICTS), sum(t.wrong for t in own)]
        print(f"{label:14}{len(own):7}", *(f"{figure:11}" for figure in figures))
    decided = sum(trial.verdict != "undecided" for trial in done)
    changed = [trial for trial in done if trial.verdict == "changed"]
    definitions = len({(trial.rulebook, trial.name) for trial in done})
    print(f"Decided: {decided} of {len(done)} ({decided / len(done):.1%}), in {definitions} rules")
    print(f"Random data alone found {sum(t.sampled for t in changed)} of {len(changed)} changes")
    print(f"Processor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
