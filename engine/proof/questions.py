"""What can be asked. Each question looks for a case, put once to Z3 and once to the evaluator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from engine.exact.failure import FaultError
from engine.model import expressions as ex
from engine.model.faults import FaultKind
from engine.model.types import Type, Value
from engine.proof import terms as t
from engine.proof.terms import Outcome, Term
from engine.proof.world import bare

Result = Value | FaultError


@dataclass(frozen=True, kw_only=True)
class Question:
    """`subjects` are the rules whose text is looked into from the first attempt.

    `context` is the whole of which `exprs` are parts; it tells which inputs may be missing.
    """

    keys: dict[str, Type]
    exprs: tuple[ex.Expr, ...]
    subjects: frozenset[str] = frozenset()
    context: tuple[ex.Expr, ...] = ()
    watched: frozenset[ex.Expr] = field(default_factory=frozenset)

    def sought(self, outcomes: Sequence[Outcome]) -> Term:
        raise NotImplementedError

    def found(self, results: Sequence[Result]) -> bool:
        raise NotImplementedError

    def measure(self, outcomes: Sequence[Outcome]) -> Term | None:
        """A number whose sign bears on the answer."""
        return None


@dataclass(frozen=True, kw_only=True)
class Differs(Question):
    """Two outcomes differ. Errors are all alike; so is absence, unless something tests for it.

    `aspect` is what is compared: a `value`, whether a clause `applies`, or a rule's `rows`.
    """

    aspect: str = "value"
    absence_matters: bool = True

    def sought(self, outcomes: Sequence[Outcome]) -> Term:
        old, new = outcomes
        apart = [t.all_of(old.sound, new.sound, t.no(t.equal(old.value, new.value)))]
        apart.append(t.no(t.equal(old.failed, new.failed)))
        if self.absence_matters:
            apart.append(t.no(t.equal(old.fault(t.ABSENT), new.fault(t.ABSENT))))
        return t.any_of(*apart)

    def found(self, results: Sequence[Result]) -> bool:
        old, new = results
        if isinstance(old, FaultError) and isinstance(new, FaultError):
            return self.absence_matters and old.absent != new.absent
        return old != new

    def measure(self, outcomes: Sequence[Outcome]) -> Term | None:
        return outcomes[1].value - outcomes[0].value if self.exprs[0].type.ordered else None


@dataclass(frozen=True, kw_only=True)
class Exceeds(Question):
    """Both have values and the second is the greater; yes is greater than no."""

    def sought(self, outcomes: Sequence[Outcome]) -> Term:
        low, high = (each.value for each in outcomes)
        above = high > low if self.exprs[0].type.ordered else t.all_of(high, t.no(low))
        return t.all_of(*(each.sound for each in outcomes), above)

    def found(self, results: Sequence[Result]) -> bool:
        low, high = results
        if isinstance(low, FaultError) or isinstance(high, FaultError):
            return False
        return Fraction(high) > Fraction(low)

    def measure(self, outcomes: Sequence[Outcome]) -> Term | None:
        return outcomes[1].value - outcomes[0].value if self.exprs[0].type.ordered else None


@dataclass(frozen=True, kw_only=True)
class Comes(Question):
    """A condition comes out as `wanted`. Any further expressions are its two sides."""

    wanted: bool

    def sought(self, outcomes: Sequence[Outcome]) -> Term:
        test = outcomes[0]
        return t.all_of(test.sound, test.value if self.wanted else t.no(test.value))

    def found(self, results: Sequence[Result]) -> bool:
        return results[0] is self.wanted

    def measure(self, outcomes: Sequence[Outcome]) -> Term | None:
        return outcomes[2].value - outcomes[1].value if len(outcomes) == 3 else None


def sides(test: ex.Expr) -> tuple[ex.Expr, ...]:
    compared = bare(test)
    if isinstance(compared, ex.Op) and compared.operator in ("=", "<", "<=", ">", ">="):
        return compared.operands if compared.operands[0].type.ordered else ()
    return ()


@dataclass(frozen=True, kw_only=True)
class Fails(Question):
    """An expression stops at one of its own watched nodes, not in a rule that it uses."""

    kind: FaultKind
    subject: str | None = None

    def sought(self, outcomes: Sequence[Outcome]) -> Term:
        return outcomes[0].fault(t.WATCHED)

    def found(self, results: Sequence[Result]) -> bool:
        result = results[0]
        if not isinstance(result, FaultError) or result.path:
            return False
        return result.fault.kind is self.kind and self.subject in (None, result.fault.subject)
