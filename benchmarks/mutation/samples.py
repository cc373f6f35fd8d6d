"""Random tables, on which two forms of a rule are tried without Z3."""

from fractions import Fraction
from functools import partial
from itertools import product
from random import Random

from engine.data.store import MemoryStore
from engine.exact.evaluator import Evaluator
from engine.exact.failure import FaultError, attempt
from engine.graph.schema import within
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.periods import SECONDS_PER_DAY
from engine.proof.world import World

_MOST_ROWS = 6


def outcome(world: World, id: str, store: MemoryStore, keys: dict) -> object:
    """What a definition comes to. Ways of failing are alike, but missing data is no case at all."""
    rule, evaluator = world.rules[id], Evaluator(world.program, store)

    def value(expr):
        found = attempt(partial(evaluator.value, expr, keys, world.program.eras[0]))
        if isinstance(found, FaultError):
            return "missing" if found.fault.kind is FaultKind.MISSING else "fails"
        return (found,)

    first = value(rule.meaning)
    if not rule.outcome or first != (True,):
        return first
    given = value(rule.outcome)
    return given if given == "missing" else ("applies", given)


def differ_on_a_sample(old: World, new: World, id: str, random: Random, tries: int) -> bool:
    sampler = Sampler(new, [*old.reach(_roots(old, id)), *new.reach(_roots(new, id))], random)
    for _ in range(tries):
        store = sampler.store()
        keys = {key: sampler.value(new.schema.keys[key].type) for key in new.rules[id].keys}
        results = [outcome(world, id, store, keys) for world in (old, new)]
        if "missing" not in results and results[0] != results[1]:
            return True
    return False


def _roots(world: World, id: str) -> list[ex.Expr]:
    return [each for each in (world.rules[id].meaning, world.rules[id].outcome) if each]


class Sampler:
    """Values are few and include the rules' own constants, so that edges are often hit."""

    def __init__(self, world: World, nodes: list, random: Random) -> None:
        self.world, self.schema, self.random = world, world.schema, random
        self.noon = self.schema.calendar.at(world.habits.day, 12 * 3600)
        self.constants = [node for node in nodes if isinstance(node, ex.Const)]
        self.tables = {node.input.table for node in nodes if isinstance(node, ex.Lookup)}
        self.tables |= {n.table for n in nodes if isinstance(n, ex.HasRow | ex.TableRows)}
        self.tables |= {key.listed_in for key in self.schema.keys.values() if key.listed_in}

    def store(self) -> MemoryStore:
        self.names = ["A", "B", "C"][: self.random.choice((1, 1, 2, 3))]
        tables = {name: {} for name in self.schema.tables}
        for name in sorted(self.tables):
            table = self.schema.tables[name]
            keys = list(product(*(self._keys(self.schema.keys[key].type) for key in table.keys)))
            if table.may_be_absent or len(keys) > 8 * _MOST_ROWS:
                count = self.random.choice((0, 1, 2, _MOST_ROWS, 4 * _MOST_ROWS))
                keys = self.random.sample(keys, min(len(keys), count))
            for key in keys:
                tables[name][key] = {each.name: self._cell(each) for each in table.inputs.values()}
        for setting in self.world.settings.values():
            tables[setting.table] = {(): {setting.name: self._cell(setting)}}
        givens = {id: setting.table for id, setting in self.world.settings.items()}
        return MemoryStore(self.schema, tables, givens)

    def _keys(self, kind) -> list:
        if kind.period:
            return self.schema.calendar.keys(kind.period, self.noon, self.noon + 1200)[:2]
        if kind.kind == "number":
            return [Fraction(each) for each in range(1, len(self.names) + 1)]
        return list(kind.choices) or self.names

    def _cell(self, read):
        if not read.required and self.random.random() < (0.3 if read.optional else 0.7):
            return None
        value = self.value(read.type)
        if read.type.ordered and not within(value, read.at_least, read.at_most):
            return read.at_most if read.at_least is None else read.at_least
        return value

    def value(self, kind):
        choice = self.random.choice
        if kind.key or kind.period or kind.choices:
            return choice(self._keys(kind))
        named = [c.value for c in self.constants if c.type.kind == kind.kind]
        match kind.kind:
            case "yes/no":
                return choice((True, False))
            case "time":
                return self.noon + 600 * choice((0, 1, 3, -4, -6, 6, 144, 288, 300, 432, -150))
            case "date":
                return choice([*named, self.world.habits.day]) + choice((0, 1, -1, 21, -45))
            case "clock":
                return choice([*named, *range(0, SECONDS_PER_DAY, 7200)])
            case "number":
                alike = [c.value for c in self.constants if c.type.measures(kind.unit)]
                usual = [kind.unit.scale * each for each in (0, 1, 2, 5, 10, 60, 100, -1, -10)]
                return choice(alike + usual) + choice((0, 0, 0, Fraction(1, 200)))
        return choice([*named, "A"])
