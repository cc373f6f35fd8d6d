"""Sets a report as a Word document whose changes can be accepted or rejected."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from io import BytesIO
from itertools import count

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Pt, RGBColor
from docx.text.paragraph import Paragraph

from reports.notation import to_omml
from reports.notation.omml import xml_safe
from reports.redline.blocks import (
    Block,
    Card,
    Document,
    Grid,
    Heading,
    Line,
    Part,
    Tracked,
    names_marked,
)

_INDENT = Inches(1.15)
_TEXT_WIDTH = Inches(6)


def as_docx(document: Document) -> bytes:
    writer = _Writer()
    writer.file.core_properties.title = xml_safe(document.title)[:255]
    writer.file.add_heading(xml_safe(document.title), 0)
    writer.write(writer.file.add_paragraph(), [document.subtitle])
    for block in document.blocks:
        writer.block(block)
    if document.method:
        writer.block(Heading("Method"))
        writer.block(Line("", [document.method]))
    saved = BytesIO()
    writer.file.save(saved)
    return saved.getvalue()


class _Writer:
    def __init__(self) -> None:
        self.file, self._numbers = docx.Document(), count(1)
        self._now = datetime.now(UTC).replace(microsecond=0)
        about = self.file.core_properties
        about.author, about.comments, about.created, about.modified = "", "", self._now, self._now
        section, styles = self.file.sections[0], self.file.styles
        section.left_margin = section.right_margin = Inches(1)
        styles["Normal"].font.size = Pt(10.5)
        styles["Normal"].paragraph_format.space_after = Pt(4)
        for name, size in (("Title", 18), ("Heading 1", 13), ("Heading 2", 11)):
            styles[name].font.size, styles[name].font.color.rgb = Pt(size), RGBColor(0, 0, 0)

    def block(self, block: Block, inside: bool = False) -> None:
        match block:
            case Heading():
                self.file.add_heading(xml_safe(block.text), 1)
            case Card():
                heading = self.file.add_heading(xml_safe(f"{block.name}: {block.verdict}"), 2)
                heading.add_run(xml_safe(f"  ({block.about})" * bool(block.about))).bold = False
                for detail in block.details:
                    self.block(detail, inside=True)
            case Line():
                self.write(self._labelled(block.label, inside), block.parts)
            case Tracked():
                self._tracked(block)
            case Grid():
                self._grid(block)

    def write(self, paragraph: Paragraph, parts: Sequence[Part]) -> None:
        for part in parts:
            if isinstance(part, str):
                for name, text in names_marked(part):
                    paragraph.add_run(xml_safe(text)).italic = name or None
            else:
                paragraph._p.append(parse_xml(to_omml(part)))

    def _labelled(self, label: str, inside: bool) -> Paragraph:
        paragraph = self.file.add_paragraph()
        if inside:
            form = paragraph.paragraph_format
            form.left_indent, form.first_line_indent = _INDENT, -_INDENT
            form.tab_stops.add_tab_stop(_INDENT)
        if label or inside:
            paragraph.add_run(xml_safe(label) + ("\t" if inside else ". ")).bold = True
        return paragraph

    def _tracked(self, block: Tracked) -> None:
        paragraph = self._labelled(block.label, True)
        for mark, text in block.pieces:
            run = paragraph.add_run(xml_safe(text))._r
            if mark != "kept":
                change = OxmlElement("w:del" if mark == "deleted" else "w:ins")
                change.set(qn("w:id"), str(next(self._numbers)))
                change.set(qn("w:author"), "tariff")
                change.set(qn("w:date"), f"{self._now:%Y-%m-%dT%H:%M:%SZ}")
                run.addprevious(change)
                change.append(run)
            for words in run.findall(qn("w:t")) if mark == "deleted" else ():
                words.tag = qn("w:delText")
        if block.old_formula and block.new_formula:
            self.write(self._labelled("As amended", True), [block.new_formula])

    def _grid(self, grid: Grid) -> None:
        if grid.label:
            paragraph = self.file.add_paragraph()
            paragraph.add_run(xml_safe(grid.label.replace("`", ""))).bold = True
            paragraph.paragraph_format.keep_with_next = True
        rows = [grid.headers, *grid.rows] if grid.headers else grid.rows
        table = self.file.add_table(len(rows), len(rows[0]), "Table Grid")
        table.autofit = False
        sizes = [min(60, max(map(len, column))) + 6 for column in zip(*rows, strict=True)]
        widths = [Emu(_TEXT_WIDTH * size // sum(sizes)) for size in sizes]
        for own, width in zip(table.columns, widths, strict=True):
            own.width = width
        for at, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            strong = (at == 0 and bool(grid.headers)) or (grid.totalled and at == len(rows) - 1)
            for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                cell.width, paragraph = widths[column], cell.paragraphs[0]
                paragraph.paragraph_format.space_after = Pt(0)
                run = paragraph.add_run(xml_safe(text))
                run.bold, run.font.size = strong or None, Pt(9)
                if column >= len(texts) - grid.numbers:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        self.file.add_paragraph().paragraph_format.space_after = Pt(0)
