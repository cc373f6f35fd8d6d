"""Says how a statement stands against our amounts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from engine.billing.differences import Cause, Comparison, Pair
from engine.graph.program import Program
from engine.model.writing import exact_text, plain_text
from reports.billing.statement import MONEY
from reports.explanation.model import Part, Pointer, Provenance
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
    matched: int
    codes: list[CodeTotal]
    differences: list[Difference]
    tolerated: list[Difference]
    notes: list[str]
    provenance: Provenance | None = None


def reconciled(
    program: Program, statement: str, found: Comparison, tolerance: Fraction, notes: list[str]
) -> Reconciled:
    ranked = sorted(
        (pair for pair in found.pairs if pair.difference), key=lambda p: -abs(p.difference)
    )
    beyond = [pair for pair in ranked if abs(pair.difference) > tolerance]
    differences = [_difference(program, pair) for pair in beyond]
    return Reconciled(
        rulebook=program.book.title,
        statement=statement,
        tolerance=_exact(program, tolerance),
        agrees=not beyond,
        answer=[
            sentence(each)
            for each in _answer(found, beyond, ranked[len(beyond) :], tolerance, differences)
        ],
        matched=len(found.pairs) - len(ranked),
        codes=_totals(program, found),
        differences=differences,
        tolerated=[_difference(program, pair) for pair in ranked[len(beyond) :]],
        notes=notes,
    )


def _exact(program: Program, value: Fraction | int) -> str:
    return exact_text(Fraction(value), MONEY, program.schema.calendar, 2)


def _money(value: Fraction | int) -> str:
    return amount(Fraction(value), MONEY)


def _answer(
    found: Comparison,
    beyond: list[Pair],
    within: list[Pair],
    tolerance: Fraction,
    told: list[Difference],
) -> Iterator[str]:
    billed, ours = (
        sum(getattr(pair, side) or 0 for pair in found.pairs) for side in ("billed", "ours")
    )
    by = f" by more than {_money(tolerance)}" * bool(tolerance)
    gap = (
        f"{_money(abs(billed - ours))} {'more' if billed > ours else 'less'}"
        if billed != ours
        else "the same in all"
    )
    if beyond:
        yield f"the statement bills {_money(billed)} where the rules give {_money(ours)}: {gap}"
        kinds = Counter(each.kind for each in told)
        parts: dict[str, str] = {kind: counted(rows, *_FOUND[kind]) for kind, rows in kinds.items()}
        agreeing = len(found.pairs) - len(beyond) - len(within)
        yield joined(
            [
                *(parts[kind] + by * (kind == "differs") for kind in _FOUND if kind in parts),
                counted(agreeing, "row agrees", "rows agree"),
            ]
        )
    else:
        yield (
            f"the statement agrees with the rules: none of its {counted(len(found.pairs), 'row')} "
            f"differs{by}, and it bills {_money(billed)}"
        )
    if within:
        net = _money(sum(pair.difference for pair in within))
        yield (
            f"{counted(len(within), 'difference is', 'differences are')} within the tolerance, "
            f"and {net} in all"
        )
    causes = Counter(cause.text for each in told for cause in each.causes)
    for text, rows in causes.most_common(3):
        yield f"{counted(rows, 'difference')} would vanish {text}"
    if found.unmapped:
        codes = some(sorted({row.code for row in found.unmapped}), 6)
        total = _money(sum(row.amount for row in found.unmapped))
        yield (
            f"{counted(len(found.unmapped), 'row')} billing {total} could not be compared, "
            f"as no rule has the code {codes}"
        )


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
    for code in dict.fromkeys(row.code for row in found.unmapped):
        rows = [row.amount for row in found.unmapped if row.code == code]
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
