"""What came of comparing loose formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from pydantic import BaseModel

from engine.exact.failure import FaultError
from engine.loose.comparison import Compared
from engine.loose.documents import Revised
from engine.loose.readings import Reading, Summed
from engine.model import expressions as ex
from engine.model.rounding import decimal_places, fixed_point
from engine.model.types import NUMBER
from engine.proof.questions import Result
from grammar import syntax
from grammar.loose.tree import Chain, Power, Variable
from grammar.problems import listing
from reports.notation import Formula, tree
from reports.redline.blocks import (
    Block,
    Card,
    Detail,
    Document,
    Heading,
    Part,
    Tracked,
    say,
    spelled,
)
from reports.redline.cases import OBSTACLES, value_words
from reports.redline.changes import direction_words, when_words
from reports.redline.phrases import Speller
from reports.redline.terminal import words
from reports.values import counted

_METHOD = (
    "Equivalence, conditions and directions are proved for all values of the names, and for sums "
    "of any number of terms from one up. Dividing by zero counts as an outcome of its own. Each "
    "example was worked out again in exact arithmetic."
)


class FormulaChange(BaseModel):
    """`old` and `new` are the formulas as they were read. `witness` gives each name a value."""

    verdict: str
    old: str | None
    new: str | None
    paragraph: int | None = None
    witness: dict[str, str] | None = None
    old_value: str | None = None
    new_value: str | None = None
    difference: str | None = None
    when: str | None = None
    direction: str | None = None
    reason: str | None = None
    notes: list[str] = []


def as_read(node: syntax.Node) -> Formula:
    match node:
        case Variable():
            below = ",".join(each.partition("#")[0] for each in node.subscripts)
            return tree.Name(node.name.partition("#")[0], subscript=below)
        case syntax.Amount():
            return tree.Literal(_with_unit(node))
        case Power():
            return tree.Power(as_read(node.base), node.exponent)
        case Summed(range=over):
            stated = f"={over.name}" if over.first else f" in {over.name}" * over.stated
            return tree.Total(node.index.partition("#")[0] + stated, as_read(node.body))
        case Chain():
            return _chain(node)
        case syntax.Cases():
            cases = tuple((as_read(test), as_read(value)) for test, value in node.cases)
            return tree.Cases(cases, as_read(node.otherwise) if node.otherwise else None)
    assert isinstance(node, syntax.Operation)
    operands = tuple(map(as_read, node.operands))
    if node.operator == "not":
        return tree.Prefix("not", operands[0])
    called = node.operator in ("min", "max", "abs", "round")
    return tree.Call(node.operator, operands) if called else tree.Infix(node.operator, operands)


def _with_unit(amount: syntax.Amount) -> str:
    number, unit = _exact(amount.number), amount.unit or ""
    return f"${number}{unit[1:]}" if unit.startswith("$") else f"{number} {unit}".strip()


def _chain(chain: Chain) -> Formula:
    """Runs of one sign stay flat, so that a long formula is not a deep tree."""
    (sign, first), *rest = chain.parts
    if sign == "-" and isinstance(first, Chain) and not first.additive:
        (times, factor), *others = first.parts
        signed = replace(first, parts=(("-", factor),))
        sign, first = "+", replace(first, parts=((times, signed), *others))
    found = tree.Prefix("-", as_read(first)) if sign == "-" else as_read(first)
    for at, (sign, part) in enumerate(rest):
        same = at and isinstance(found, tree.Infix) and found.operator == sign
        earlier = found.operands if same and isinstance(found, tree.Infix) else (found,)
        found = tree.Infix(sign, (*earlier, as_read(part)))
    return found


def formula_change(found: Compared) -> FormulaChange:
    old, new = (spelled(_whole(side)) for side in (found.old, found.new))
    change = FormulaChange(verdict=found.verdict, old=old, new=new, notes=list(_notes(found)))
    change.reason = OBSTACLES[found.obstacle] if found.obstacle else None
    if found.witness and found.evidence:
        spell = _speller(found)
        change.witness = {name: _exact(value) for name, value in found.values.items()}
        change.old_value, change.new_value = (_outcome(found, r) for r in found.witness.results)
        change.difference = "; ".join(words(spell.gap(g)) for g in found.evidence.gaps) or None
        change.when = words(when_words(found.evidence, spell)) or None
        change.direction = found.evidence.direction
    return change


def revision_change(revised: Revised) -> FormulaChange:
    passage = revised.passage
    change = FormulaChange(
        verdict=revised.verdict, old=passage.old or None, new=passage.new or None
    )
    change = formula_change(revised.compared) if revised.compared else change
    change.paragraph = passage.number
    change.reason = change.reason or "\n".join(map(str, revised.problems)) or None
    return change


def pair_document(found: Compared) -> Document:
    card = Card(found.verdict, _title(found), "", list(_details(found)))
    return Document("Two formulas compared", "", [card], _METHOD)


def revisions_document(name: str, revisions: list[Revised]) -> Document:
    formulas = [each for each in revisions if each.verdict != "wording"]
    counts = Counter(each.verdict for each in formulas)
    told = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    blocks: list[Block] = []
    for each in formulas:
        place, passage = f"paragraph {each.passage.number}", each.passage
        details: list[Detail] = [Tracked("Text", passage.old, passage.new)]
        details += [
            say("Why not", f"{p.span}: {p.message}", f"; {p.help}" * bool(p.help))
            for p in each.problems
        ]
        if each.compared:
            blocks.append(
                Card(each.verdict, _title(each.compared), place, [*_details(each.compared)])
            )
        else:
            blocks.append(Card(each.verdict, "Formula", place, details))
    if prose := [each.passage for each in revisions if each.verdict == "wording"]:
        blocks.append(Heading("Changes of wording, which are not judged"))
        blocks += [
            Card("wording", f"Paragraph {p.number}", "", [Tracked("Text", p.old, p.new)])
            for p in prose
        ]
    subtitle = f"{counted(len(formulas), 'formula')} with tracked changes{': ' * bool(told)}{told}."
    return Document(f"Formulas in {name}", subtitle, blocks, _METHOD)


def _title(found: Compared) -> str:
    return found.new.defines.text if found.new.defines else "Formula"


def _whole(side: Reading) -> Formula:
    body = as_read(side.body)
    return tree.Chain(as_read(side.defines), (("=", body),)) if side.defines else body


def _details(found: Compared) -> Iterator[Detail]:
    old, new = _whole(found.old), _whole(found.new)
    yield Tracked("Read as", spelled(old), spelled(new), old, new)
    if found.verdict == "equivalent":
        yield say("Proof", "The two agree for all values.")
    if found.obstacle:
        yield say("Undecided", OBSTACLES[found.obstacle])
    if found.witness and (evidence := found.evidence):
        spell = _speller(found)
        yield from (say("New less old", *spell.gap(gap)) for gap in evidence.gaps)
        if when := when_words(evidence, spell):
            yield say("When", "They differ ", *when, ".")
        if direction := direction_words(evidence, "The new formula"):
            yield say("Direction", direction.replace("than before", "than the old"))
        values: list[Part] = []
        for name, value in found.values.items():
            values += [_named(name), f" = {_exact(value)}, "]
        before, now = (_outcome(found, result) for result in found.witness.results)
        opening = ["With ", *values, "the"] if values else ["The"]
        yield say("Example", *opening, f" old gives {before} and the new gives {now}.")
    yield from (say("Note", note) for note in _notes(found))


def _notes(found: Compared) -> Iterator[str]:
    ours, theirs = found.names(found.old), found.names(found.new)
    if found.old.defines and found.new.defines and found.old.defines != found.new.defines:
        yield f"The old defines `{found.old.defines.text}` and the new `{found.new.defines.text}`."
    if found.verdict != "equivalent":
        for side, own, other in (("old", ours, theirs), ("new", theirs, ours)):
            if alone := [name for name in own if name not in other]:
                yield f"Only the {side} formula has {listing(alone)}."
    sets = ((over.name, values) for over, values in found.ranges.items() if not over.first)
    if runs := [f"`{name}` over {listing(map(str, values), quote='')}" for name, values in sets]:
        yield f"In the example, the sums run with {'; '.join(runs)}."


def _speller(found: Compared) -> Speller:
    meaning = found.meaning
    assert meaning

    def special(expr: ex.Expr) -> Formula | None:
        source = meaning.sources.get(expr)
        if isinstance(expr, ex.Lookup) and " " not in expr.input.name:
            return _named(expr.input.name)
        return as_read(source) if source and (not found.totals or _is_atom(expr, source)) else None

    return Speller(meaning.world, special)


def _named(text: str) -> Formula:
    name, _, below = text.partition("_{")
    return tree.Name(name, subscript=below.removesuffix("}"))


def _is_atom(expr: ex.Expr, source: syntax.Node) -> bool:
    return isinstance(expr, ex.Lookup | ex.Aggregate) or isinstance(source, syntax.Operation)


def _exact(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    assert isinstance(value, Fraction | int)
    places = decimal_places(value)
    return str(value) if places is None else fixed_point(value, places)


def _outcome(found: Compared, result: Result) -> str:
    assert found.meaning
    if isinstance(result, FaultError):
        return value_words(found.meaning.schema, result, NUMBER)
    return _exact(result)
