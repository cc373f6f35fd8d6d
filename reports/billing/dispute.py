"""Sets a reconciliation out for the screen, and as the workbook that goes with a dispute."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from io import BytesIO

from engine.model.rounding import fixed_point
from reports.billing.reconciliation import Difference, Reconciled
from reports.billing.statement import shown
from reports.documents.blocks import (
    CAUTION,
    Block,
    Document,
    Grid,
    Heading,
    Item,
    Lead,
    Link,
    Paragraph,
)
from reports.explanation.outline import Invocation
from reports.explanation.words import clause, in_lines, joined, some

_KINDS = {
    "differs": "amounts differ",
    "billed_only": "only on the statement",
    "ours_only": "not on the statement",
}


_WIDTHS = {"possible cause": 30, "why ours is what it is": 55, "to explain ours": 34}


def why(each: Difference) -> str:
    causes = joined((cause.text for cause in each.causes), "or")
    outcome = (
        "Nothing would be due"
        if each.billed is None
        else "The billed amount is what the rules give"
    )
    return " ".join([f"{outcome} {causes}."] * bool(causes) + each.remarks)


def _note(text: str) -> str:
    return text if text.startswith(CAUTION) else f"Note: {clause(text)}."


def reconciliation_document(told: Reconciled, limit: int) -> Document:
    def cell(exact: str | None) -> str:
        return "-" if exact is None else shown(exact)

    rows: list[list[str | Link]] = [
        [
            c.code,
            ", ".join(c.rules) or "not compared",
            f"{c.rows:,}",
            cell(c.billed),
            cell(c.ours),
            cell(c.difference),
        ]
        for c in told.codes
    ]
    blocks: list[Block] = [
        Lead(told.answer),
        Grid(["Code", "Rule", "Rows", "Billed", "Ours", "Difference"], rows, (2, 3, 4, 5)),
    ]
    blocks += [Heading("Differences, largest first")] * bool(told.differences)
    for each in told.differences[:limit]:
        sides = f"billed {shown(each.billed)}" if each.billed else "not on the statement"
        sides += f", ours {shown(each.ours)}" if each.ours else ", no row in the data"
        title = (
            f"{'+' * (Fraction(each.difference) > 0)}{shown(each.difference)}, "
            f"{', '.join([each.code, *each.keys.values()])}"
        )
        blocks.append(
            Item(
                Link(title, None),
                some(each.places),
                f"{sides}.",
                remarks=[text] if (text := why(each)) else [],
            )
        )
    if len(told.differences) > limit:
        blocks.append(
            Paragraph(
                f"And {len(told.differences) - limit:,} more; "
                "the workbook and the JSON have them all."
            )
        )
    blocks += [Paragraph(_note(note)) for note in told.notes]
    return Document("reconciliation", f"Reconciliation of {told.statement}", told.rulebook, blocks)


def dispute_workbook(told: Reconciled, invocation: Invocation | None, reasons: list[str]) -> bytes:
    """`reasons` explain our amount for the first of the differences."""
    from reports import workbooks

    def money(exact: str | None) -> Decimal | None:
        return (
            None
            if exact is None
            else Decimal(fixed_point(Fraction(exact), 6) if "/" in exact else exact)
        )

    sums = [
        workbooks.Heading(f"{name} ($)", workbooks.MONEY)
        for name in ("billed", "ours", "difference")
    ]
    keys = list(
        dict.fromkeys(key for each in [*told.differences, *told.tolerated] for key in each.keys)
    )

    def rows(
        differences: list[Difference], reasons: list[str]
    ) -> Iterator[list[str | Decimal | None]]:
        for index, each in enumerate(differences):
            commands = (
                [invocation.command(p.rule, p.keys) for p in each.explain] if invocation else []
            )
            yield [
                _KINDS[each.kind],
                each.code,
                *map(each.keys.get, keys),
                *map(money, (each.billed, each.ours, each.difference)),
                "; ".join(each.places),
                why(each),
                reasons[index] if index < len(reasons) else None,
                "\n".join(commands),
            ]

    written = BytesIO()
    with workbooks.workbook(written) as book:
        totals = [
            [
                c.code,
                ", ".join(c.rules) or "not compared",
                c.rows,
                *map(money, (c.billed, c.ours, c.difference)),
            ]
            for c in told.codes
        ]
        above = [f"Reconciliation of {told.statement}", told.rulebook]
        above += in_lines([*told.answer, *map(_note, told.notes)])
        book.table("Summary", ["code", "rule", "rows", *sums], totals, above=above)
        wide = [workbooks.Heading(name, width=size) for name, size in _WIDTHS.items()]
        headers: list[str | workbooks.Heading] = [
            "finding",
            "code",
            *keys,
            *sums,
            "on the statement at",
            *wide,
        ]
        cautions = in_lines(note.text for note in told.cautions)
        sheets = {"Differences": rows(told.differences, reasons)}
        sheets |= {"Within tolerance": rows(told.tolerated, [])} if told.tolerated else {}
        for name, lines in sheets.items():
            # A wide column with nothing in it would only shrink the printed page.
            cells, width = list(lines), len(headers)
            kept = [i for i in range(width) if i < width - len(wide) or any(c[i] for c in cells)]
            table = ([row[i] for i in kept] for row in cells)
            above = [name, *cautions] if cautions else []
            book.table(name, [headers[i] for i in kept], table, above=above)
        if made := told.provenance:
            hashes = [["the rules", made.rules], *map(list, made.files.items())]
            book.table(
                "Made from",
                ["file", workbooks.Heading("SHA-256", width=70)],
                hashes,
                above=[f"Worked out by tariff {made.program}", made.command or ""],
            )
    return written.getvalue()
