"""The fields that can bear on one rule, and what has been typed in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from engine.graph.program import Program
from engine.graph.rules import SETTING_KINDS, Rule
from engine.model import types
from engine.model.expressions import Lookup
from engine.model.schema import Input, Table
from engine.model.types import Type, Value
from engine.model.writing import exact_text
from engine.run.selection import tables_read
from tariff.workbench.views import key_words, label_of, sentence, words

_MOST_ROWS = 200


@dataclass(frozen=True)
class Field:
    """`blank` says what an empty field stands for. A `minor` one is put away until it is used."""

    name: str
    label: str
    type: Type
    blank: str
    hint: str | None = None
    minor: bool = False

    @property
    def choices(self) -> tuple[str, ...]:
        return ("yes", "no") if self.type.kind == "yes/no" else self.type.choices


@dataclass(eq=False)
class Group:
    """A table, or a step that may be taken as given. Each row maps names to what was typed."""

    kind: str
    name: str
    title: str
    keys: list[Field]
    fields: list[Field]
    rows: list[dict[str, str]] = field(default_factory=lambda: [{}])

    @property
    def id(self) -> str:
        return f"{self.kind}-{self.name}"

    @property
    def used(self) -> bool:
        return len(self.rows) > 1 or any(self.rows[0].values())

    def control(self, row: int, name: str = "") -> str:
        return f"{self.id}-{row}-{name}"

    def shows(self, each: Field) -> bool:
        several = len(self.rows) > 1 and each in self.keys and not all(self.rows)
        return several or not each.minor or any(row.get(each.name) for row in self.rows)


class CaseForm:
    """`program` is compiled under one version, as an example is."""

    def __init__(self, program: Program, rule: Rule) -> None:
        self.program, self.rule, self.schema = program, rule, program.schema
        self._entries = program.eras[-1].graph.text.entries
        order = {id: at for at, id in enumerate(self._entries)}
        reached = sorted(program.reachable([rule.id]), key=lambda each: order[each.id])
        settings = [self._setting(each) for each in reached if each.kind in SETTING_KINDS]
        steps = [r for r in reached if r.kind == "rule" and not r.constant and r is not rule]
        self.target = Group("for", "keys", "Work it out for", [], self._keys(rule.keys, False))
        self.settings = Group("set", "values", "Parameters and readings", [], settings)
        self.tables = list(self._tables(reached))
        self.steps = [self._step(each) for each in steps]

    @property
    def givens(self) -> list[Group]:
        return [*self.tables, *self.steps, self.settings]

    def fill(self, typed: Mapping[str, str]) -> None:
        """`add` names a group that gains a row, and `remove` a row that goes."""
        for group in [self.target, *self.givens]:
            names, rows = [each.name for each in group.keys + group.fields], []
            for at in range(_MOST_ROWS if group.keys else 1):
                row = {n: typed[c].strip() for n in names if (c := group.control(at, n)) in typed}
                if row and typed.get("remove") != group.control(at):
                    rows.append(row)
            more = typed.get("add") == group.id and len(rows) < _MOST_ROWS
            group.rows = rows + [{}] * more or [{}]

    def as_typed(self, value: Value, kind: Type) -> str:
        """A time keeps its offset only in the hour that the clocks repeat."""
        calendar = self.schema.calendar
        if kind.kind == "time":
            local = calendar.local(int(value))
            if local.replace(fold=0).utcoffset() == local.replace(fold=1).utcoffset():
                return f"{local:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        return exact_text(value, kind, calendar, 2 if kind.unit.name == "$" else 0)

    def _keys(self, keys: Sequence[str], minor: bool) -> list[Field]:
        fields = []
        for key in (self.schema.keys[name] for name in keys):
            blank = "any" if key.default is None else self.as_typed(key.default, key.type)
            label = sentence(key_words(key.name, self.schema))
            fields.append(Field(key.name, label, key.type, blank, None, minor))
        return fields

    def _tables(self, reached: list[Rule]) -> Iterator[Group]:
        nodes = [node for rule in reached for node in rule.nodes]
        read = {(n.input.table, n.input.name) for n in nodes if isinstance(n, Lookup)}
        wanted = tables_read(self.program, reached)
        for table in (each for each in self.schema.tables.values() if each.name in wanted):
            fields = [self._input(i) for i in table.inputs.values() if (table.name, i.name) in read]
            fields += self._bare_row(table, minor=bool(fields))
            title = sentence(words(table.name))
            yield Group("table", table.name, title, self._keys(table.keys, True), fields)

    def _input(self, read: Input) -> Field:
        link = read.type.kind == "entity"
        blank = "absent" if read.optional else "any" if link else "needed"
        if read.default is not None:
            blank = self.as_typed(read.default, read.type)
        label = sentence(read.called or words(read.name))
        return Field(read.name, label, read.type, blank, read.description, blank != "needed")

    def _bare_row(self, table: Table, minor: bool) -> list[Field]:
        """An example lists a row with no values as `TABLE = yes`, if nothing else has that name."""
        taken = {*self.program.rules, *self.schema.keys, *(i.name for i in self.schema.inputs())}
        label = "Has a row, even with no values" if minor else "Has a row"
        return [Field(table.name, label, types.YES_NO, "no", None, minor)] * (
            table.name not in taken
        )

    def _setting(self, rule: Rule) -> Field:
        body = rule.entry.syntax.body
        blank = body.span.text if body else "absent"
        return Field(rule.name, label_of(rule), rule.type, blank, rule.entry.description)

    def _step(self, rule: Rule) -> Group:
        value = Field(rule.name, label_of(rule), rule.type, "worked out", rule.entry.description)
        title = f"{label_of(rule)}, taken as given"
        return Group("step", rule.name, title, self._keys(rule.keys, True), [value])
