"""Writes a document for Word. A house style may bring a file with its letterhead and styles."""

from __future__ import annotations

import io
from pathlib import Path

import docx
from docx.document import Document as WordFile
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Inches, Pt, RGBColor
from docx.table import _Row
from docx.text.paragraph import Paragraph

from grammar.problems import error
from reports.documents import blocks
from reports.notation import to_omml, tree
from reports.notation.omml import xml_safe

_INK, _GREY = RGBColor(0x1B, 0x3A, 0x57), RGBColor(0x55, 0x5F, 0x69)
_INDENT = Inches(0.25)


def write_word(document: blocks.Document, style: Path | None = None) -> bytes:
    writer = _Writer(_base(document, style))
    properties = writer.file.core_properties
    properties.title, properties.author, properties.comments = (
        xml_safe(document.title)[:255],
        "",
        "",
    )
    writer.paragraph(document.title, "Title")
    writer.paragraph(document.subtitle).runs[0].font.color.rgb = _GREY
    for block in document.blocks:
        writer.add(block)
    written = io.BytesIO()
    writer.file.save(written)
    return written.getvalue()


def _base(document: blocks.Document, style: Path | None) -> WordFile:
    for path in [style / f"{document.name}.docx", style / "document.docx"] if style else []:
        if path.is_file():
            try:
                return docx.Document(str(path))
            except Exception:
                raise error("this is not a Word document", place=str(path)) from None
    file = docx.Document()
    page = file.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Inches(1)
    for name, size in {"Normal": 10, "Title": 17, "Heading 1": 13, "Heading 2": 11}.items():
        font = file.styles[name].font
        font.name, font.size = "Arial", Pt(size)
        if name != "Normal":
            font.color.rgb = _INK
    file.styles["Normal"].paragraph_format.space_after = Pt(5)
    file.styles["Normal"].paragraph_format.line_spacing = 1.05
    file.styles["Title"].paragraph_format.space_after = Pt(4)
    file.styles["Heading 1"].paragraph_format.space_before = Pt(14)
    file.styles["Heading 1"].paragraph_format.space_after = Pt(4)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    number = f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    footer._p.append(parse_xml(number))
    return file


class _Writer:
    def __init__(self, file: WordFile) -> None:
        self.file, page = file, file.sections[-1]
        self.width = (
            (page.page_width or Inches(8.5)) - (page.left_margin or 0) - (page.right_margin or 0)
        )
        self.styles = {style.name for style in file.styles}

    def add(self, block: blocks.Block) -> None:
        match block:
            case blocks.Heading():
                heading = self.paragraph(block.text, "Heading 2" if block.minor else "Heading 1")
                heading.paragraph_format.page_break_before = block.new_page or None
            case blocks.Lead():
                self.paragraph(block.sentences[0]).runs[0].bold = True
                for text in block.paragraphs:
                    self.paragraph(text).runs[0].bold = text in block.cautions or None
            case blocks.Paragraph():
                self.paragraph(block.text).paragraph_format.keep_with_next = block.text.endswith(
                    ":"
                )
            case blocks.Item():
                self._item(block)
            case blocks.Points():
                self._points(block.points, "List Bullet")
            case blocks.Grid():
                self._grid(block)
            case blocks.Command():
                self._command(block.text)
            case blocks.Picture():
                self.file.add_picture(io.BytesIO(block.content), width=Emu(self.width))
                self.file.paragraphs[-1].paragraph_format.keep_with_next = True
                self.paragraph(block.caption).runs[0].font.color.rgb = _GREY

    def paragraph(self, text: str, style: str | None = None) -> Paragraph:
        """A style that the house's file lacks gives way to bold type."""
        known = style in self.styles
        paragraph = self.file.add_paragraph(style=style if known else None)
        paragraph.add_run(xml_safe(blocks.with_minus(text))).bold = (
            True if style and not known else None
        )
        return paragraph

    def _item(self, item: blocks.Item) -> None:
        title = self.paragraph(item.title.text)
        title.runs[0].bold, title.paragraph_format.space_before = True, Pt(8)
        title.add_run(xml_safe(f"  {item.aside}")).font.color.rgb = _GREY
        parts = [self.paragraph(item.text)] if item.text else []
        for formula in item.formulas:
            # A leading space keeps Word from centring the equation on its line.
            parts.append(self.paragraph(" "))
            equation = tree.Chain(tree.Literal(" "), (("=", formula),))
            parts[-1]._p.append(parse_xml(to_omml(equation)))
        parts += [self.paragraph(" ".join(item.remarks))] if item.remarks else []
        parts += [self._command(item.command)] if item.command else []
        for part in parts:
            part.paragraph_format.left_indent = _INDENT
        for part in [title, *parts][:-1]:
            part.paragraph_format.keep_with_next, part.paragraph_format.space_after = True, Pt(2)

    def _points(self, points: list[blocks.Point], style: str) -> None:
        for point in points:
            paragraph = self.paragraph(f"{point.stressed} " if point.stressed else "", style)
            paragraph.runs[0].bold = True
            paragraph.add_run(xml_safe(blocks.with_minus(point.text)))
            self._points(point.points, "List Bullet 2")

    def _command(self, text: str) -> Paragraph:
        paragraph = self.file.add_paragraph(xml_safe(text))
        paragraph.runs[0].font.name, paragraph.runs[0].font.size = "Consolas", Pt(8.5)
        return paragraph

    def _grid(self, grid: blocks.Grid) -> None:
        if grid.caption:
            caption = self.paragraph(grid.caption)
            caption.runs[0].bold = caption.paragraph_format.keep_with_next = True
        rows = [[xml_safe(cell) for cell in row] for row in grid.texts]
        table = self.file.add_table(len(rows), len(grid.headers))
        table.autofit = False
        sizes = [min(45, max(map(len, column))) + 5 for column in zip(*rows, strict=True)]
        widths = [Emu(self.width * size // sum(sizes)) for size in sizes]
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        for index, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            stressed = not index or (grid.total and index == len(rows) - 1)
            _fill(
                row,
                texts,
                widths,
                grid.numbers,
                stressed,
                keep=index < len(rows) - 1 < 15 or not index,
            )
        table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        lines = (
            f'<w:{edge} w:val="single" w:sz="4" w:color="C8CED4"/>'
            for edge in ("bottom", "insideH")
        )
        layout = table._tbl.tblPr.find(qn("w:tblLayout"))
        layout.addprevious(
            parse_xml(f"<w:tblBorders {nsdecls('w')}>{''.join(lines)}</w:tblBorders>")
        )
        self.paragraph("").paragraph_format.space_after = Pt(0)


def _fill(
    row: _Row,
    texts: list[str],
    widths: list[Emu],
    numbers: tuple[int, ...],
    stressed: bool,
    keep: bool,
) -> None:
    for index, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
        cell.width, paragraph = widths[index], cell.paragraphs[0]
        run = paragraph.add_run(text)
        run.bold, run.font.size = stressed, Pt(9.5)
        paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(1.5)
        paragraph.paragraph_format.keep_with_next = keep
        if index in numbers:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
