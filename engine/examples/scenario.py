"""Builds the tables that an example gives."""

from __future__ import annotations

from dataclasses import dataclass, field

from engine.data.store import KeyValues, MemoryStore
from engine.examples.grids import Cells, Universe, is_word, rows_of
from engine.graph.program import Program
from engine.graph.rules import SETTING_KINDS
from engine.graph.schema import within
from engine.model import types
from engine.model.schema import Input, Table
from engine.model.types import Value
from grammar import syntax
from grammar.problems import did_you_mean, error


@dataclass
class Scenario:
    """Every table counts as supplied. A row that names more of its keys outweighs a looser one."""

    program: Program
    example: syntax.Declaration
    _looseness: dict[tuple[str, KeyValues, str], int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        schema = self.program.schema
        self.store = MemoryStore(schema, {name: {} for name in schema.tables})
        self.universe = Universe(schema)
        given, expected = (rows_of(self.example, side) for side in (False, True))
        for _, cells in reversed(given):
            if "day" in cells:
                self.universe.day = int(self.universe.value(cells["day"], types.DATE, "day"))
        for _, cells in given + expected:
            self._mention(cells)
        for grid, cells in given:
            for name in grid.columns:
                self._give(name, cells)
        self._list_names()

    def _mention(self, cells: Cells) -> None:
        keys = self.program.schema.keys
        for name, node in cells.items():
            links = (each.type.key for each in self._inputs(name))
            key = name if name in keys else next(links, None)
            if key and not is_word(node, "absent") and not is_word(node, "error"):
                value = self.universe.value(node, keys[key].type, name)
                self.universe.mention(key, value)

    def _inputs(self, name: str) -> list[Input]:
        return [each for each in self.program.schema.inputs() if each.name == name]

    def _give(self, name: syntax.Name, cells: Cells) -> None:
        schema, text, node = self.program.schema, name.text, cells[name.text]
        rule, inputs = self.program.rules.get(text), self._inputs(text)
        if rule and rule.kind in SETTING_KINDS:
            return
        if rule and rule.constant:
            raise error(
                f"`{text}` is fixed by the text", name.span, "give the parameters that it uses"
            )
        if rule:
            table = self.store.givens.setdefault(rule.id, f"given {text}")
            self.store.schema = self.store.schema.with_given(table, rule.keys, rule.id, rule.type)
            inputs = [self.store.schema.tables[table].inputs[rule.id]]
        if text in schema.keys:
            self._give_links(inputs, cells)
        elif inputs:
            for each in self._meant(inputs, cells):
                self._set(each, cells)
        elif text in schema.tables:
            for key in self.universe.keys(schema.tables[text].keys, cells):
                if self.universe.value(node, types.YES_NO, text):
                    self.store.tables[text].setdefault(key, {})
        else:
            known = [*self.program.rules, *schema.keys, *(each.name for each in schema.inputs())]
            raise error(
                f"`{text}` is not an input, a key or a rule", name.span, did_you_mean(text, known)
            )

    def _give_links(self, links: list[Input], cells: Cells) -> None:
        """A column such as `zone` is a key, and may be a link of the row's resource too."""
        for link in self._meant(links, cells):
            keys = self.program.schema.tables[link.table].keys
            if all(key in cells for key in keys):
                self._set(link, cells)

    def _meant(self, inputs: list[Input], cells: Cells) -> list[Input]:
        """Of inputs with one name, those of the row's subject, not of what it links to."""
        tables = self.store.schema.tables.values()
        links = {name for t in tables if t.keys and {*t.keys} <= {*cells} for name in t.inputs}
        own = {name: node for name, node in cells.items() if name not in links}
        fits = [(self._fit(each, own), self._fit(each, cells)) for each in inputs]
        return [each for each, fit in zip(inputs, fits, strict=True) if fit == max(fits)]

    def _fit(self, read: Input, cells: Cells) -> int:
        return sum(key in cells for key in self.store.schema.tables[read.table].keys)

    def _set(self, read: Input, cells: Cells) -> None:
        node, keys = cells[read.name], self.store.schema.tables[read.table].keys
        if any(is_word(cells[key], "absent") for key in keys if key in cells):
            return
        value = None if is_word(node, "absent") else self.universe.value(node, read.type, read.name)
        if value is not None and not within(value, read.at_least, read.at_most):
            raise error(f"this is outside the bounds of `{read.name}`", node.span)
        looseness = len(keys) - self._fit(read, cells)
        for key in self.universe.keys(keys, cells):
            row = self.store.tables.setdefault(read.table, {}).setdefault(key, {})
            earlier = self._looseness.setdefault((read.table, key, read.name), looseness)
            if earlier == looseness and row.get(read.name, value) != value:
                help = "name the keys at which each value holds"
                raise error(f"`{read.name}` is given two values for one row", node.span, help)
            if looseness <= earlier:
                row[read.name], self._looseness[read.table, key, read.name] = value, looseness

    def _list_names(self) -> None:
        """Lists every name in use, and fills each link that can lead to one name only."""
        schema, size = self.program.schema, -1
        for name, key in schema.keys.items():
            expected = (
                self.program.rules.get(n) for _, cells in rows_of(self.example, True) for n in cells
            )
            if key.listed_in and (
                name in self.universe.named or any(r and name in r.keys for r in expected)
            ):
                for value in self.universe.values(name):
                    self.store.tables[key.listed_in].setdefault((value,), {})
        while size < (size := sum(map(len, self.store.tables.values()))):
            for table in schema.tables.values():
                for row in self.store.tables[table.name].values():
                    self._fill_links(table, row)
            for name, key in schema.keys.items():
                for value in self.store.names(name) if key.listed_in else ():
                    self.store.tables[str(key.listed_in)].setdefault((value,), {})

    def _fill_links(self, table: Table, row: dict[str, Value | None]) -> None:
        for link in table.inputs.values():
            key = link.name if link.name in self.program.schema.keys else link.type.key
            if key and link.type.kind == "entity" and link.required:
                options = self.universe.values(key)
                if len(options) == 1:
                    row.setdefault(link.name, options[0])
