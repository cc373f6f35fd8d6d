"""Settles a bundled rulebook's invented data, in a folder that the user can open."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from engine.model.writing import plain_text
from engine.run.results import Result
from grammar.problems import did_you_mean, error, listing
from tariff.api.explanations import Memo
from tariff.api.rulebooks import Rulebook, library, load
from tariff.api.runs import Run, run
from tariff.api.saving import staged


@dataclass(frozen=True)
class Demo:
    """`rule` and `keys` name the value that `memo` explains."""

    rulebook: Rulebook
    data: Path
    results: Path
    run: Run
    rule: str
    keys: dict[str, str]
    memo: Memo


def demo(name: str, folder: Path) -> Demo:
    if name not in library():
        help = did_you_mean(name, library()) or f"there are {listing(library())}"
        raise error(f"`{name}` is not a bundled rulebook", help=help)
    book, data = load(name), _copied(library()[name] / "sample", folder, name)
    headline = [rule.text for rule in book._book.declared("results")[0].targets]
    done = run(book, data, [rule for rule in headline if rule in book._program.rules])
    results = data.with_name("results")
    done.save(results)
    first = done._settlement.results[0]
    keys = _largest(first)
    return Demo(
        book, data, results, done, first.rule.name, keys, done.explain(first.rule.name, keys)
    )


def _copied(sample: Path, folder: Path, name: str) -> Path:
    """A copy that the user has changed is left alone."""
    for number in count(1):
        data = folder / (name if number == 1 else f"{name}-{number}") / "data"
        if not data.parent.exists():
            with staged(data) as staging:
                for path in sample.glob("*.csv"):
                    shutil.copyfile(path, staging / path.name)
        if _contents(data) == _contents(sample):
            return data
    raise AssertionError


def _contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def _largest(result: Result) -> dict[str, str]:
    row = result.largest(1)[0] if result.rule.type.kind == "number" else next(result.rows(1))
    cells = zip(result.keys[: len(result.rule.keys)], row, strict=False)
    return {
        key.name: plain_text(value, key.type, result.calendar)
        for key, value in cells
        if value is not None
    }
