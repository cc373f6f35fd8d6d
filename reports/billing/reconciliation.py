"""Says how a statement stands against our amounts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from engine.billing.billed import Billed
from engine.billing.differences import Cause, Comparison, Pair
from engine.graph.program import Program
from engine.model.writing import exact_text, plain_text
from reports.billing.statement import MONEY
from reports.explanation.model import DataRemarks, Note, Part, Pointer, Provenance
from reports.explanation.words import in_brackets, joined, sentence, some, spaced
from reports.values import amount, counted

_CENT = Fraction(1, 100)
_FOUND = {
    "differs": ("amount differs", "amounts differ"),
    "billed_only": ("billed row has no data behind it", "billed rows have no data behind them"),
    "ours_only": ("amount of ours is not billed", "amounts of ours are not billed"),
}


class PossibleCause(Part):
    kind: Literal["version", "reading", "exemption"]
    name: str
    value: str | None
    text: str


class Difference(Part):
    """`difference` is billed less ours. A side that has no row is null."""

    kind: Literal["differs", "billed_only", "ours_only"]
    code: str
    keys: dict[str, str]
    billed: str | None
    ours: str | None
    difference: str
    places: list[str]
    causes: list[PossibleCause]
    remarks: list[str]
    explain: list[Pointer]


class CodeTotal(Part):
    code: str
    rules: list[str]
    rows: int
    billed: str
    ours: str | None
    difference: str | None


class Reconciled(Part):
    """`differences` are the largest first. `tolerated` are those within the tolerance."""

    format: int = 1
    rulebook: str
    statement: str
    tolerance: str
    agrees: bool
    answer: list[str]
    cautions: list[Note]
    matched: int
    codes: list[CodeTotal]
    differences: list[Difference]
    tolerated: list[Difference]
    notes: list[str]
    provenance: Provenance | None = None


def reconciled(
    program: Program,
    statement: str,
    found: Comparison,
    tolerance: Fraction,
    notes: list[str],
    remarks: DataRemarks,
) -> Reconciled:
    ranked = sorted(
        (pair for pair in found.pairs if pair.difference), key=lambda p: -abs(p.difference)
    )
    beyond = [pair for pair in ranked if abs(pair.difference) > tolerance]
    differences = [_difference(program, pair) for pair in beyond]
    answer = [
        _verdict(found, beyond, tolerance, remarks.has_givens),
        *remarks.opening,
        *_uncompared(found),
        *_details(found, ranked[len(beyond) :], tolerance, differences),
    ]
    return Reconciled(
        rulebook=program.book.title,
        statement=statement,
        tolerance=_exact(program, tolerance),
        agrees=not beyond and not any(row.amount for row in found.unmapped),
        answer=[sentence(each) for each in answer],
        cautions=remarks.cautions,
        matched=len(found.pairs) - len(ranked),
        codes=_totals(program, found),
        differences=differences,
        tolerated=[_difference(program, pair) for pair in ranked[len(beyond) :]],
        notes=[*notes, *(note.text for note in remarks.notes)],
    )


def _exact(program: Program, value: Fraction | int) -> str:
    return exact_text(Fraction(value), MONEY, program.schema.calendar, 2)


def _money(value: Fraction | int) -> str:
    return amount(Fraction(value), MONEY)


def _verdict(found: Comparison, beyond: list[Pair], tolerance: Fraction, given: bool) -> str:
    """If `given`, some of our figures came with the data, and so are not the rules' own."""
    billed, ours = (
        sum(getattr(pair, side) or 0 for pair in found.pairs) for side in ("billed", "ours")
    )
    unchecked = any(row.amount for row in found.unmapped)
    if beyond:
        gap = f"{_money(abs(billed - ours))} {'more' if billed > ours else 'less'}"
        return (
            f"{'under the codes that were compared, ' * (unchecked or bool(found.ignored))}"
            f"the statement bills {_money(billed)} where "
            f"{'our amounts come to' if given else 'the rules give'} {_money(ours)}: "
            + (gap if billed != ours else "the same in all, but not row by row")
        )
    by, count = f" by more than {_money(tolerance)}" * bool(tolerance), len(found.pairs)
    same = f"none of the {count:,} amounts compared differs{by}"
    same = same if count > 1 else f"the one amount compared does not differ{by}"
    if unchecked:
        return f"only part of the statement could be checked: in {_money(billed)} of it, {same}"
    basis = "our amounts" if given else "the rules"
    subject = "apart from the codes ignored, " * bool(found.ignored) + "the statement"
    return f"{subject} agrees with {basis}: it bills {_money(billed)}, and {same}"


def _uncompared(found: Comparison) -> Iterator[str]:
    def told(rows: list[Billed]) -> tuple[str, list[str]]:
        total = _money(sum(row.amount for row in rows))
        return f"{counted(len(rows), 'row')} billing {total}", sorted({f'"{r.code}"' for r in rows})

    if found.unmapped:
        rows, codes = told(found.unmapped)
        yield f"{rows} could not be compared, as no rule has the code {some(codes, 6, 'or')}"
    if found.ignored:
        rows, codes = told(found.ignored)
        verb = "were" if found.ignored[1:] else "was"
        yield f"{rows}, under {some(codes, 6)}, {verb} left out of the comparison by request"


def _details(
    found: Comparison, within: list[Pair], tolerance: Fraction, told: list[Difference]
) -> Iterator[str]:
    if told:
        by = f" by more than {_money(tolerance)}" * bool(tolerance)
        kinds = Counter(each.kind for each in told)
        parts: dict[str, str] = {kind: counted(rows, *_FOUND[kind]) for kind, rows in kinds.items()}
        agreeing = len(found.pairs) - len(told) - len(within)
        yield joined(
            [
                *(parts[kind] + by * (kind == "differs") for kind in _FOUND if kind in parts),
                counted(agreeing, "row agrees", "rows agree") if agreeing else "no row agrees",
            ]
        )
    if within:
        net = _money(sum(pair.difference for pair in within))
        yield (
            f"{counted(len(within), 'difference is', 'differences are')} within the tolerance, "
            f"and {'come' if within[1:] else 'comes'} to {net}"
        )
    causes = Counter(cause.text for each in told for cause in each.causes)
    for text, rows in causes.most_common(3):
        yield f"{counted(rows, 'difference')} would vanish {text}"
    shapes = dict.fromkeys(pair.line.keys for pair in found.pairs if pair.billed is not None)
    ways = (f"by {joined(map(spaced, keys))}" if keys else "as one total" for keys in shapes)
    if shapes:
        yield f"the amounts were compared {', or '.join(ways)}"


def _totals(program: Program, found: Comparison) -> list[CodeTotal]:
    totals = []
    for code in dict.fromkeys(pair.line.code for pair in found.pairs):
        pairs = [pair for pair in found.pairs if pair.line.code == code]
        billed, ours = sum(p.billed or 0 for p in pairs), sum(p.ours or 0 for p in pairs)
        rules = list(
            dict.fromkeys(
                name for line in dict.fromkeys(p.line for p in pairs) for name in line.rules
            )
        )
        exact = [_exact(program, value) for value in (billed, ours, billed - ours)]
        totals.append(
            CodeTotal(
                code=code,
                rules=rules,
                rows=len(pairs),
                billed=exact[0],
                ours=exact[1],
                difference=exact[2],
            )
        )
    uncompared = [*found.unmapped, *found.ignored]
    for code in dict.fromkeys(row.code for row in uncompared):
        rows = [row.amount for row in uncompared if row.code == code]
        totals.append(
            CodeTotal(
                code=code,
                rules=[],
                rows=len(rows),
                billed=_exact(program, sum(rows)),
                ours=None,
                difference=None,
            )
        )
    return totals


def _difference(program: Program, pair: Pair) -> Difference:
    schema = program.schema
    keys = {
        k: plain_text(v, schema.keys[k].type, schema.calendar)
        for k, v in zip(pair.line.keys, pair.key, strict=True)
    }
    pointers = []
    for name in pair.line.rules if pair.ours is not None else ():
        own = program.rules[name].keys
        pointers.append(
            Pointer(rule=name, keys={k: keys[k] for k in own} if keys.keys() >= {*own} else keys)
        )
    return Difference(
        kind="ours_only"
        if pair.billed is None
        else "billed_only"
        if pair.ours is None
        else "differs",
        code=pair.line.code,
        keys=keys,
        billed=None if pair.billed is None else _exact(program, pair.billed),
        ours=None if pair.ours is None else _exact(program, pair.ours),
        difference=_exact(program, pair.difference),
        places=[str(place) for place in pair.places],
        causes=[_cause(cause) for cause in pair.causes],
        remarks=list(_remarks(pair)),
        explain=pointers,
    )


def _cause(cause: Cause) -> PossibleCause:
    cite, value = in_brackets(cause.rule.entry.cite if cause.rule else None), None
    if cause.kind == "reading":
        value = cause.value if isinstance(cause.value, str) else "yes" if cause.value else "no"
        text = f'with "{spaced(cause.name)}"{cite} read as "{spaced(value)}"'
    elif cause.kind == "exemption":
        text = f'with the exemption "{spaced(cause.name)}"{cite} ignored'
    else:
        text = f"under version {cause.name}"
    return PossibleCause(kind=cause.kind, name=cause.name, value=value, text=text)


def _remarks(pair: Pair) -> Iterator[str]:
    if len(pair.places) > 1:
        yield f"It is billed on {len(pair.places)} rows, which are added together."
    if pair.billed is not None and pair.ours is not None:
        if pair.billed == -pair.ours:
            yield "The two differ only in sign."
        elif abs(pair.difference) <= _CENT:
            yield "A difference of one cent may come of rounding."
