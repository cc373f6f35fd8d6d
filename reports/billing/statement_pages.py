"""Sets a party's statement out as a document and as a workbook."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from fractions import Fraction
from io import BytesIO

from reports.billing.statement import MONEY, PartyStatement, shown
from reports.documents.blocks import Block, Document, Grid, Heading, Lead, Link, Paragraph
from reports.explanation.sections import provenance_blocks
from reports.explanation.words import capitalised, in_lines
from reports.values import amount, counted


def statement_document(told: PartyStatement, memos: list[Document]) -> Document:
    blocks: list[Block] = [Lead(told.answer), Heading("Charges"), _charges(told)]
    if len(told.days) > 1:
        rest = Fraction(told.total) - sum(Fraction(each.amount) for each in told.days)
        rows: list[list[str | Link]] = [[each.day, shown(each.amount)] for each in told.days]
        rows += [["Charged by the month or year", amount(rest, MONEY)]] if rest else []
        blocks += [
            Heading("By day"),
            Grid(["Day", "Amount"], [*rows, ["Total", shown(told.total)]], (1,), total=True),
        ]
    blocks.append(Heading("Exemptions"))
    for charge in dict.fromkeys(each.charge for each in told.exemptions):
        own = [each for each in told.exemptions if each.charge == charge]
        rows = [[f"{each.rows:,}", each.cite or "", each.description] for each in own]
        blocks.append(
            Grid(
                ["Rows", "Section", "Exemption"],
                rows,
                (0,),
                f"{capitalised(charge)}, of {counted(own[0].out_of, 'row')}",
            )
        )
    blocks.append(
        Paragraph(
            "A row is counted under each exemption that holds for it."
            if told.exemptions
            else "No exemption applied."
        )
    )
    blocks += [
        Heading("The text applied"),
        *(Paragraph(" ".join(v.sentences)) for v in told.versions),
    ]
    if told.notes:
        blocks += [Heading("Notes"), *(Paragraph(note.text) for note in told.notes)]
    blocks += (
        [Heading("To reproduce this"), *provenance_blocks(told.provenance)]
        if told.provenance
        else []
    )
    for number, memo in enumerate(memos, 1):
        blocks.append(Heading(f"Item {number}. {memo.title}", new_page=True))
        blocks += [
            Heading(each.text, minor=True) if isinstance(each, Heading) else each
            for each in memo.blocks
        ]
    return Document("statement", told.title, told.rulebook, blocks)


def _charges(told: PartyStatement) -> Grid:
    coded, rows = any(line.code for line in told.charges), list[list[str | Link]]()
    for line in told.charges:
        rows.append(
            [
                line.code or "",
                capitalised(line.label),
                line.cite or "",
                f"{line.not_zero:,} of {line.rows:,}",
                shown(line.amount),
            ]
        )
        for part in line.parts if line.parts[1:] else ():
            label = f"of which the {part.label}, {shown(part.amount)}"
            rows.append(
                [part.code or "", label, part.cite or "", f"{part.not_zero:,} of {part.rows:,}", ""]
            )
    rows.append(["", "Total", "", "", shown(told.total)])
    headers, first = ["Code", "Charge", "Section", "Rows not zero", "Amount"], int(not coded)
    return Grid(headers[first:], [row[first:] for row in rows], (3 - first, 4 - first), total=True)


def statement_workbook(told: PartyStatement) -> bytes:
    from reports import workbooks

    def money(exact: str) -> Decimal | str:
        return exact if "/" in exact else Decimal(exact)

    column, written = workbooks.Heading("amount ($)", workbooks.MONEY), BytesIO()
    wide = workbooks.Heading("description", width=80)
    with workbooks.workbook(written) as book:
        charges = [
            [c.code, c.label, c.cite, c.rows, c.not_zero, money(c.amount)] for c in told.charges
        ]
        book.table(
            "Charges",
            ["code", "charge", "section", "rows", "not zero", column],
            charges,
            above=[told.title, *in_lines([*told.answer, *(note.text for note in told.notes)])],
        )
        book.table(
            "By day",
            ["day", column],
            [[date.fromisoformat(d.day), money(d.amount)] for d in told.days],
        )
        counts = [[e.charge, e.cite, e.rows, e.out_of, e.description] for e in told.exemptions]
        book.table("Exemptions", ["charge", "section", "rows", "out of", wide], counts)
        largest = [[m.title, money(m.value or "0"), " ".join(m.answer_alone)] for m in told.memos]
        book.table("Largest items", ["item", column, wide], largest)
    return written.getvalue()
