"""Explains one value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Unpack

from engine.data.dataset import Dataset
from engine.data.store import KeyValues, Store
from engine.exact.trace import Step
from engine.explain.excerpts import excerpts_for
from engine.explain.question import Question, answer, ask, read_keys, rules_behind
from engine.explain.series import foremost_step, through_the_day
from engine.explain.stores import ExcerptStore, NotReadError
from engine.graph.program import Program
from engine.graph.rules import Rule
from engine.model.periods import to_date
from engine.run.selection import tables_needed
from grammar.problems import TariffError, error
from reports.documents import formats
from reports.documents.blocks import Document, Picture
from reports.explanation.compose import ROWS, compose
from reports.explanation.model import Provenance
from reports.explanation.outline import Invocation, Linker, Outline
from tariff.api.data import DataLike
from tariff.api.documents import ChartFormat, Report
from tariff.api.origins import Origin, combined, release
from tariff.api.rulebooks import Options, RulebookLike, load

if TYPE_CHECKING:
    from tariff.api.runs import Run
    from tariff.api.tables import PythonValue

Keys = Mapping[str, object]

_SMALL_DATA = 2**20  # bytes


def invocation(origin: Origin | None) -> Invocation | None:
    return (
        Invocation(origin.rules, str(origin.data), origin.options)
        if origin and origin.data
        else None
    )


def provenance(origin: Origin, command: str | None) -> Provenance:
    return Provenance(
        program=release(),
        command=command,
        rules=combined(origin.rule_hashes),
        data=combined(origin.data_hashes),
        files=origin.data_hashes,
    )


class Memo(Report):
    """Why a value is what it is. `str(memo)` is what the command line prints."""

    def __init__(self, step: Step, origin: Origin | None = None, rows: int = ROWS) -> None:
        self._step = step
        self._explanation = compose(step, rows, origin.opened.layout if origin else None)
        self._invocation = invocation(origin)
        if origin:
            told, typed = self._explanation, self._invocation
            self._inputs, day = origin.opened.files, _day_of_text(step)
            told.provenance = provenance(
                origin,
                typed.command(told.rule, told.keys | ({} if day is None else {"day": day}))
                if typed
                else None,
            )

    @property
    def value(self) -> PythonValue:
        from engine.run.results import places_of
        from tariff.api.tables import python_value

        program, rule = self._step.evaluator.program, self._step.rule
        places = places_of(program, rule.name, rule.type)
        return python_value(self._step.value, rule.type, program.schema.calendar, places)

    @property
    def answer(self) -> list[str]:
        """The opening sentences."""
        return list(self._explanation.answer)

    def brief(self) -> str:
        """The opening sentences and the last line of the arithmetic, as text."""
        return formats.write(
            Outline(self._explanation, self._invocation).document(brief=True), "txt"
        )

    def to_dict(self) -> dict[str, Any]:
        return self._explanation.model_dump(mode="json")

    def _fragment(self, link: Linker, chart: bool = True) -> str:
        """For a page that has `formats.stylesheet()`. `link` gives the address of another value."""
        picture = self._chart("svg" if chart else None)
        return formats.fragment(Outline(self._explanation, None, link, picture).document())

    def _document(self, chart: ChartFormat) -> Document:
        return self._outline(chart).document()

    def _outline(self, chart: ChartFormat) -> Outline:
        return Outline(self._explanation, self._invocation, None, self._chart(chart))

    def _chart(self, format: ChartFormat) -> Picture | None:
        series = None
        with suppress(NotReadError):
            series = through_the_day(foremost_step(self._step)) if format else None
        if not format or not series:
            return None
        from reports.explanation.chart import draw

        return draw(series, format)

    def __repr__(self) -> str:
        return f"<Memo {self._explanation.title!r}: {self._explanation.shown}>"


def explain(
    rulebook: RulebookLike,
    data: DataLike,
    name: str,
    keys: Keys | None = None,
    *,
    rows: int = ROWS,
    progress: Callable[[str], None] = lambda _: None,
    **options: Unpack[Options],
) -> Memo:
    """Explains a rule at some keys. Fewer or coarser keys than the rule's own give a total.

    `rows` is how many rows of a long sum are listed.
    """
    book = load(rulebook, **options)
    program = book._program
    question = question_for(program, name, keys, rows)
    origin, rules = Origin(book, data), rules_behind(program, question.rule)
    large = sum(file.stat().st_size for file in origin.opened.files) >= _SMALL_DATA
    for only, within in excerpts_for(program, question) if large else ():
        # A memo that needs more rows, or that fails, is tried on all of them.
        with suppress(NotReadError, TariffError):
            part = origin.opened.read(rules, progress, only, within)
            store = ExcerptStore(part, only, within, part.in_one_pass)
            return Memo(answer(program, store, question), origin, rows)
    dataset = origin.opened.read(rules, progress)
    progress("Explaining")
    return Memo(answer(program, dataset, question), origin, rows)


def explain_run(run: Run, name: str, keys: Keys | None = None, rows: int = ROWS) -> Memo:
    """As `explain`, on the data that a run has already read."""
    program = run._settlement.program
    question = question_for(program, name, keys, rows)
    return Memo(
        answer(program, with_tables_for(run, question.rule), question),
        run._origin,
        rows,
    )


def explain_store(program: Program, store: Store, rule: Rule, key: KeyValues) -> Memo:
    """Explains a rule on tables written out by hand, as in an example."""
    question = Question(rule, dict(zip(rule.keys, key, strict=True)))
    return Memo(answer(program, store, question, needs_row=False))


def with_tables_for(run: Run, rule: Rule | None) -> Dataset:
    """A table that the run did not need must not pass for one that the data lacks."""
    program, dataset, opened = run._settlement.program, run._settlement.dataset, run._data
    rules = rules_behind(program, rule) if rule else None
    needed = None if rules is None else tables_needed(program, opened.layout, rules)
    supplied = opened.layout.raw.keys()
    if (supplied if needed is None else needed & supplied) <= dataset.facts.tables.keys():
        return dataset
    run._settlement.dataset = opened.read()
    return run._settlement.dataset


def question_for(program: Program, name: str, keys: Keys | None, rows: int = ROWS) -> Question:
    if rows < 1:
        raise error("at least one row must be listed")
    return ask(program, program.rule(name), read_keys(program, written(keys)))


def written(keys: Keys | None) -> dict[str, str]:
    return {key: str(value) for key, value in (keys or {}).items()}


def _day_of_text(step: Step) -> str | None:
    """A day that picks out the text, where a rule with no period is not under the latest."""
    program = step.evaluator.program
    if program.schema.period_among(step.rule.keys) or step.era is program.eras[-1]:
        return None
    return str(to_date(program.eras[program.eras.index(step.era) + 1].first_day - 1))
