"""Reads a filled form as an example, so that what is saved is exactly what was tried."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.examples.grids import Universe
from engine.examples.outcomes import ExampleRunner, expectations
from engine.graph.literals import TRUTHS, with_unit
from engine.graph.program import Program
from engine.graph.schema import within
from engine.model.types import Type, Value
from engine.versions.text import Entry
from grammar.formatter import format_source
from grammar.keywords import RESERVED_WORDS
from grammar.parser import parse
from grammar.problems import Problem, Source, TariffError, error
from reports.drafts import quoted
from reports.values import Wording
from tariff.workbench.cases.form import CaseForm, Field, Group
from tariff.workbench.workspace import Workspace

_NUMBER = re.compile(r"(-?)\s*([0-9,]*\.?[0-9]+)")
_RATIO = re.compile(r"-?[0-9]+/[0-9]+")
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LINE = 100


class WorkspaceRunner(ExampleRunner):
    """Takes its programs from the workspace, so that a keystroke does not compile the rulebook."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.book()._book)
        self._workspace = workspace

    def _program(self, version: str, chosen: dict[str, str]) -> Program:
        return self._workspace.book(version, set=chosen)._program


@dataclass
class Trial:
    """`invalid` gathers the controls whose text cannot be read."""

    form: CaseForm
    version: str
    runner: ExampleRunner
    invalid: set[str] = field(default_factory=set)
    outcome: Value | FaultError | None = None

    def work_out(self) -> None:
        """Gives the trial its `scenario`, `key` and `outcome`, or raises a `TariffError`."""
        self.outcome, self.invalid, self._problems = None, set(), list[Problem]()
        form, rule = self.form, self.form.rule
        self._target = self._cells(form.target, 0)
        rows = ((group, at) for group in form.givens for at in range(len(group.rows)))
        self._given = [cells for group, at in rows if (cells := self._row(group, at))]
        if self._problems:
            raise TariffError(*self._problems)
        try:
            written = parse(Source("the form", self._example("case", "absent")))[0]
            entry = Entry(written, self.version)
            self.scenario = self.runner.scenario(entry)
            first, *others = expectations(self.scenario)
        except TariffError as caught:
            raise TariffError(*(Problem(p.message, help=p.help) for p in caught.problems)) from None
        if first.rule.id != rule.id:
            raise error(f"a rule is also named `{rule.name}`, so an example cannot ask for this")
        if others:
            raise error("this case has several rows", help="say which, under “Work it out for”")
        self.key = first.key
        evaluator = Evaluator(self.scenario.program, self.scenario.store)
        self.outcome = attempt(lambda: evaluator.result(first.rule, first.key))

    @property
    def wanted_tables(self) -> list[str]:
        """Until there is a result, the tables that may yet be needed are kept in sight."""
        tables = self.form.schema.tables.values()
        return [] if self.settled else [each.name for each in tables if not each.may_be_absent]

    @property
    def settled(self) -> bool:
        failure = self.outcome if isinstance(self.outcome, FaultError) else None
        return self.outcome is not None and (not failure or failure.absent)

    @property
    def answer(self) -> str:
        value = None if isinstance(self.outcome, FaultError) else self.outcome
        return Wording(self.form.schema).value(value, self.form.rule.type)

    def as_file(self, title: str) -> str:
        """An example that expects what the rule gave, in the rule's version and section."""
        rule, expected = self.form.rule, "absent"
        if self.outcome is not None and not isinstance(self.outcome, FaultError):
            expected = literal_text(self.form.as_typed(self.outcome, rule.type), rule.type)
        amends = self.form.program.book.version(self.version).amends
        parts = [f"version {self.version}"] * bool(amends)
        parts += [f"section {quoted(rule.entry.section)}"] if rule.entry.section else []
        return format_source(Source(title, "\n\n".join([*parts, self._example(title, expected)])))

    def _example(self, title: str, expected: str) -> str:
        clauses = [_clause("given", cells) for cells in self._given]
        clauses.append(_clause("expect", self._target | {self.form.rule.name: expected}))
        return "\n".join([f"example {quoted(title)}", *clauses]) + "\n"

    def _row(self, group: Group, at: int) -> dict[str, str]:
        cells, schema = self._cells(group, at), self.form.schema
        stated = [each.name for each in group.fields if each.name in cells]
        if not stated:
            return {}
        # Only its keys tell a link, or an input that two tables have, from its namesakes.
        linking = any(name in schema.keys for name in stated)
        shared = sum(each.name in stated for each in schema.inputs()) > len(stated)
        for key in (each for each in group.keys if each.name not in cells and (linking or shared)):
            if key.name in self._target:
                cells = {key.name: self._target[key.name]} | cells
            elif linking:
                self._refuse(group, at, key, Problem("fill this in, to say whose link it is"))
        return cells

    def _cells(self, group: Group, at: int) -> dict[str, str]:
        cells = {}
        for each in group.keys + group.fields:
            if typed := group.rows[at].get(each.name):
                try:
                    cells[each.name] = self._checked(group, each, typed)
                except TariffError as caught:
                    self._refuse(group, at, each, caught.problems[0])
        return cells

    def _checked(self, group: Group, each: Field, typed: str) -> str:
        text, schema = literal_text(typed, each.type), self.form.schema
        try:
            node = parse(Source("", f'example "" given value = {text}'))[0].grids[0].rows[0][0]
        except TariffError:
            node = None
        if (
            not node
            or node.span.text != text
            or (node.span.text.isidentifier() and _wordless(each.type))
        ):
            raise error(f"`{typed}` cannot be read", help=_how_to_write(each.type))
        value = Universe(schema).value(node, each.type, each.name)
        read = schema.tables[group.name].inputs.get(each.name) if group.kind == "table" else None
        if read and not within(value, read.at_least, read.at_most):
            bounds = {"at least": read.at_least, "at most": read.at_most}.items()
            shown = (
                f"{w} {Wording(schema).value(v, read.type)}" for w, v in bounds if v is not None
            )
            raise error(f"`{typed}` is out of bounds", help=f"it must be {' and '.join(shown)}")
        return text

    def _refuse(self, group: Group, at: int, each: Field, problem: Problem) -> None:
        self.invalid.add(group.control(at, each.name))
        place = group.title + f", row {at + 1}" * (len(group.rows) > 1)
        self._problems.append(
            Problem(f"{each.label}: {problem.message}", None, problem.help, place=place)
        )


def literal_text(typed: str, kind: Type) -> str:
    """A bare number is in the unit beside its field, and a name needs no quotation marks."""
    if kind.textual:
        plain = _WORD.fullmatch(typed) and typed not in (
            *RESERVED_WORDS,
            *TRUTHS,
            "absent",
            "error",
        )
        return typed if plain else quoted(typed)
    if kind.kind == "number" and (number := _NUMBER.fullmatch(typed)):
        return number[1] + with_unit("0" * number[2].startswith(".") + number[2], kind)
    if kind.kind == "number" and _RATIO.fullmatch(typed):
        return f"{typed} {kind.unit.name}".strip()
    return typed


def _wordless(kind: Type) -> bool:
    return not kind.textual and kind.kind != "yes/no"


def _how_to_write(kind: Type) -> str:
    ways = {
        "number": "write a number such as 1250.5, with no commas",
        "time": "write a time such as 2024-01-15 10:20",
        "date": "write a date such as 2024-01-15",
        "clock": "write a time of day such as 10:20",
    }
    return ways.get(kind.kind, f"it must be {kind}")


def _clause(word: str, cells: dict[str, str]) -> str:
    lines = [f"  {word}"]
    for name, text in cells.items():
        cell = f" {name} = {text},"
        if len(lines[-1] + cell) > _LINE and "=" in lines[-1]:
            lines.append("   ")
        lines[-1] += cell
    return "\n".join(lines).removesuffix(",")
