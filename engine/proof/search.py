"""Looks for a witness among small tables, leaning toward round and usual values."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from string import ascii_uppercase

import z3

from engine.exact.failure import FaultError
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.types import Type, Value
from engine.proof import terms as t
from engine.proof.budget import EFFORT, GLANCE, Budget, Solver
from engine.proof.encoder import Encoder
from engine.proof.few_rows import FewRows
from engine.proof.plausible import Wish, wishes
from engine.proof.questions import Differs, Question
from engine.proof.terms import Keys, Outcome, Term
from engine.proof.witness import Tables, Witness
from engine.proof.world import World

_MOST_TRIES = 40
_PATIENT_TRIES = 16
_KEEN = 20


class _RoughEncoder(Encoder):
    """Leaves out rounding, which most differences dwarf. The replay puts it back."""

    def _outcome(self, expr: ex.Expr, keys: Keys) -> Outcome:
        if isinstance(expr, ex.Round) and not (expr.mode == "down" and expr.step.denominator == 1):
            return self.outcome(expr.operand, keys)
        if not isinstance(expr, ex.Share):
            return super()._outcome(expr, keys)
        pool, weight, total = (self.outcome(part, keys) for part in expr.parts)
        zero = t.number(0)
        nothing = t.equal(pool.value, zero)
        stuck = t.failing(t.ERROR, t.all_of(t.no(nothing), t.equal(total.value, zero)))
        whole = t.choose(
            t.equal(weight.value, total.value), pool.value, pool.value * weight.value / total.value
        )
        return t.after([pool, weight, total, stuck], t.choose(nothing, zero, whole))


class Search:
    def __init__(
        self, world: World, question: Question, size: int, budget: Budget, rough: bool
    ) -> None:
        self.world, self.question = world, question
        self.encoder = (_RoughEncoder if rough else Encoder)(
            world, question.exprs, concrete=True, exact=True, watched=question.watched
        )
        self.encoder.aggregates = self.rows = FewRows(self.encoder, size, budget)
        self.keys = {name: self.encoder.unknowns.fresh(k) for name, k in question.keys.items()}
        self.outcomes = [self.encoder.outcome(expr, self.keys) for expr in question.exprs]
        self.rows.close()
        self.encoder.facts.append(question.sought(self.outcomes))
        self.encoder.facts += [t.no(each.fault(t.INCOMPLETE)) for each in self.outcomes]
        self.solver = Solver(self.encoder.facts, budget)

    def witness(self, work: int = EFFORT, polish: bool = True) -> Witness | None:
        possible = self.solver.possible(work=work)
        if possible is False:
            return None
        rough = self._replayed() if possible else None
        if rough and not polish:
            return rough
        found = next(self._wished(), rough)
        return found.tidied() if found and polish else found

    def _wished(self) -> Iterator[Witness]:
        """Asks for everything that is wished, and gives way where Z3 finds a conflict.

        Fixing most values also makes products linear, so this can succeed where Z3 alone did not.
        """
        wanted = wishes(self.encoder, self.question.keys, self.keys, self.rows.slots)
        if isinstance(self.question, Differs):
            wanted.append(Wish(100, [t.all_of(*(each.sound for each in self.outcomes))]))
        for tries in range(_MOST_TRIES):
            asked = {t.identities(w.options[:1])[0]: w for w in wanted if w.options}
            possible = self.solver.possible(*(w.options[0] for w in asked.values()), work=GLANCE)
            if possible and (found := self._replayed()):
                yield found
            modest = [wish for wish in wanted if wish.strength >= _KEEN]
            if possible is None and len(modest) < len(wanted):
                wanted = modest  # Too hard as a whole, but a likely date may still be had.
                continue
            if possible is not False:
                return
            clashing = [asked[identity] for identity in t.identities(self.solver.conflict())]
            if not clashing:
                return
            weakest = min(wish.strength for wish in clashing)
            yielding = [wish for wish in clashing if wish.strength == weakest]
            for wish in yielding if tries > _PATIENT_TRIES else yielding[:1]:
                wish.relax()

    def _replayed(self) -> Witness | None:
        reader, unknowns = _Reader(self.solver.model(), self.encoder), self.encoder.unknowns
        schema = self.world.schema
        tables: Tables = {}

        def row(table: str, keys: tuple[Term, ...]) -> dict[str, Value | None]:
            kinds = (schema.keys[key].type for key in schema.tables[table].keys)
            return tables.setdefault(table, {}).setdefault(
                tuple(map(reader.value, keys, kinds)), {}
            )

        keys = {name: reader.value(self.keys[name], k) for name, k in self.question.keys.items()}
        for table, at, present in unknowns.rows.values():
            if reader.holds(present):
                row(table, at)
        inputs = {}
        for cell in unknowns.cells.values():
            if reader.holds(cell.filled):
                read = inputs[cell.input.table, cell.input.name] = cell.input
                row(read.table, cell.keys)[read.name] = reader.value(cell.value, read.type)
        witness = Witness(self.world, self.question, keys, tables, inputs)
        return witness if witness.replays and not self._lacks_data(witness) else None

    def _lacks_data(self, witness: Witness) -> bool:
        """Whether the replay stopped for want of an input that is taken to be supplied."""
        faults = [each.fault for each in witness.results if isinstance(each, FaultError)]
        unknowns = self.encoder.unknowns
        allowed = {
            c.input.fault for c in unknowns.cells.values() if unknowns.lack(c.input) == t.ERROR
        }
        stops = (FaultKind.MISSING, FaultKind.TOO_LARGE, FaultKind.NOT_IN_FORCE)
        return any(fault.kind in stops and fault not in allowed for fault in faults)


class _Reader:
    """Reads values out of a model. Things that the rules do not name are called A, B and so on."""

    def __init__(self, model: z3.ModelRef, encoder: Encoder) -> None:
        self.model = model
        self.texts = {code: text for text, code in encoder.unknowns.codes.items()}
        self.names: dict[tuple[str | None, Fraction], str] = {}
        self._numbers: dict[int, Fraction] = {}
        schema = encoder.world.schema
        named = [(c.value, c.input.type) for c in encoder.unknowns.cells.values()]
        for table, keys, _ in encoder.unknowns.rows.values():
            named += zip(
                keys, (schema.keys[k].type for k in schema.tables[table].keys), strict=False
            )
        # A share breaks ties by name, so names must come in the model's order.
        used = {(k.key or "", self.number(v)) for v, k in named if k.kind == "entity"}
        for key, code in sorted(used):
            self._name(key, code)

    def holds(self, test: Term) -> bool:
        return test is t.TRUE or bool(z3.is_true(self.model.eval(test, model_completion=True)))

    def number(self, term: Term) -> Fraction:
        if (identity := t.identities([term])[0]) not in self._numbers:
            value = self.model.eval(term, model_completion=True)
            value = value.approx(20) if z3.is_algebraic_value(value) else value
            known = z3.is_rational_value(value)
            self._numbers[identity] = Fraction(value.as_string()) if known else Fraction(0)
        return self._numbers[identity]

    def value(self, term: Term, kind: Type) -> Value:
        if kind.kind == "yes/no":
            return self.holds(term)
        number = self.number(term)
        if kind.textual:
            return self._name(kind.key or "", number)
        return int(number) if kind.kind != "number" and number.denominator == 1 else number

    def _name(self, key: str, code: Fraction) -> str:
        if code in self.texts:
            return self.texts[code]
        if (key, code) not in self.names:
            laps, letter = divmod(sum(each == key for each, _ in self.names), 26)
            name = "Z" * laps + ascii_uppercase[letter]
            self.names[key, code] = name + "'" * (name in self.texts.values())
        return self.names[key, code]
