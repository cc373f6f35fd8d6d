"""A case written out as data, with what the exact evaluator makes of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from string import ascii_uppercase
from typing import Any

from engine.data.store import Hint, KeyValues, MemoryStore
from engine.exact.evaluator import Evaluator
from engine.exact.failure import attempt
from engine.graph.schema import within
from engine.model import expressions as ex
from engine.model.rounding import round_to
from engine.model.schema import Input
from engine.model.types import Type, Value
from engine.proof.plausible import is_round, plainer
from engine.proof.questions import Question, Result
from engine.proof.world import World

Tables = dict[str, dict[KeyValues, dict[str, Value | None]]]
Place = tuple[str, KeyValues, str]

_STEPS = [Fraction(10) ** power * lead for power in range(3, -10, -1) for lead in (5, 1)]
_TIME_STEPS = [Fraction(seconds) for seconds in (3600, 600, 60, 1)]


class _NotingRow(dict[str, Value | None]):
    noted: dict[Place, None]
    place: tuple[str, KeyValues]

    def get(self, name: str, default: None = None) -> Value | None:  # type: ignore[override]
        self.noted[*self.place, name] = None
        return super().get(name)


@dataclass
class _NotingStore(MemoryStore):
    """Notes the cells that were read, and the tables whose rows were listed."""

    noted: dict[Place, None] = field(default_factory=dict)
    listed: set[str] = field(default_factory=set)

    def row(self, table: str, key: KeyValues) -> Mapping[str, Value | None] | None:
        if (found := super().row(table, key)) is None:
            return None
        row = _NotingRow(found)
        row.noted, row.place = self.noted, (table, key)
        row[""] = True  # An empty row would pass for none, and its reads would go unnoted.
        return row

    def keys(self, table: str, hint: Hint) -> Iterable[KeyValues]:
        self.listed.add(table)
        return super().keys(table, hint)


@dataclass(frozen=True, eq=False)
class Witness:
    world: World
    question: Question
    keys: dict[str, Value]
    tables: Tables
    inputs: dict[tuple[str, str], Input]

    @cached_property
    def store(self) -> _NotingStore:
        schema = self.world.schema
        givens = {id: setting.table for id, setting in self.world.settings.items()}
        return _NotingStore(schema, {name: {} for name in schema.tables} | self.tables, givens)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.world.program, self.store)

    def value(self, expr: ex.Expr) -> Result:
        return attempt(partial(self._evaluator.value, expr, self.keys, self.world.program.eras[0]))

    @cached_property
    def results(self) -> list[Result]:
        return [self.value(expr) for expr in self.question.exprs]

    @property
    def replays(self) -> bool:
        return self.question.found(self.results)

    def cells(self) -> Iterator[tuple[Input, KeyValues, Value]]:
        for table, rows in self.tables.items():
            for key, row in rows.items():
                for name, value in row.items():
                    if value is not None:
                        yield self.inputs[table, name], key, value

    def tidied(self) -> Witness:
        """Drops what is not needed and rounds the rest, so long as the case stays the same."""
        best = self._without_unread()
        for table, rows in best.tables.items():
            for key in rows:
                fewer = {k: row for k, row in best.tables[table].items() if k != key}
                best = best._if_alike(best.tables | {table: fewer}) or best
        for read, key, value in list(best.cells()):
            blanks = [] if read.required else [None]
            figures = self.world.habits.figures.get(read.name, [])
            others = [] if value in figures else [*figures, *_rounder(value, read.type)]
            # The solver likes to give a free text the value of some unrelated choice.
            others = list(ascii_uppercase[:4]) if read.type.kind == "text" else others
            for simpler in [*blanks, *others]:
                if simpler is None or within(simpler, read.at_least, read.at_most):
                    rows = best.tables[read.table]
                    changed = rows | {key: rows[key] | {read.name: simpler}}
                    if found := best._if_alike(best.tables | {read.table: changed}):
                        best = found
                        break
        return best._without_unread()._renamed()

    def _renamed(self) -> Witness:
        """Closes the gaps that dropped rows left among the names A, B and so on."""
        schema = self.world.schema
        kinds = {t: [schema.keys[k].type for k in schema.tables[t].keys] for t in self.tables}
        used = {(self.question.keys[name], value) for name, value in self.keys.items()}
        used |= {(read.type, value) for read, _, value in self.cells()}
        for table, rows in self.tables.items():
            used |= {pair for key in rows for pair in zip(kinds[table], key, strict=True)}
        names: dict[tuple[str | None, Value | None], str] = {}
        for key, name in sorted({(k.key or "", str(v)) for k, v in used if k.kind == "entity"}):
            if len(name) == 1 and name in ascii_uppercase:
                names[key, name] = ascii_uppercase[sum(each == key for each, _ in names)]

        def new(kind: Type, value: Any) -> Any:
            return names.get((kind.key, value), value)

        tables: Tables = {
            table: {
                tuple(map(new, kinds[table], key)): {
                    name: new(self.inputs[table, name].type, value) for name, value in row.items()
                }
                for key, row in rows.items()
            }
            for table, rows in self.tables.items()
        }
        keys = {name: new(self.question.keys[name], value) for name, value in self.keys.items()}
        return replace(self, keys=keys)._if_alike(tables, self) or self

    def _without_unread(self) -> Witness:
        noted = self.store.noted if self.results else {}
        tables: Tables = {
            table: {
                key: {name: value for name, value in row.items() if (table, key, name) in noted}
                for key, row in rows.items()
            }
            for table, rows in self.tables.items()
        }
        return self._if_alike(tables) or self

    def _if_alike(self, tables: Tables, like: Witness | None = None) -> Witness | None:
        other = Witness(self.world, self.question, self.keys, tables, self.inputs)
        faults = [
            [getattr(r, "fault", None) for r in each.results] for each in (like or self, other)
        ]
        return other if other.replays and faults[0] == faults[1] else None


def _rounder(value: Value, kind: Type) -> Iterator[Value]:
    """Nearby values with fewer digits, the roundest first."""
    if kind.kind not in ("number", "time") or kind.key or kind.period:
        return
    exact, timed = Fraction(value), kind.kind == "time"
    yield from () if timed else plainer(exact, kind)
    if not timed and is_round(exact, kind):
        return
    steps = _TIME_STEPS if timed else [step * kind.unit.scale for step in _STEPS]
    for step in steps:
        if exact % step == 0:
            return
        if timed or step <= abs(exact) * 2:
            near = (round_to(exact, step, mode) for mode in ("down", "up"))
            yield from sorted(filter(None, near), key=lambda each: abs(each - exact))
