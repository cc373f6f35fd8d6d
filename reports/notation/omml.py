"""Sets a formula as a Word equation (Office Math), which the reader can edit."""

from __future__ import annotations

import re
from html import escape

from reports.notation.layout import SIGNS, Box, Braced, Fenced, Row, Scripted, Stack, Token, lay_out
from reports.notation.tree import Formula

_NAMESPACES = (
    'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math" '
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_omml(formula: Formula) -> str:
    """An `m:oMath` element, for `paragraph._p.append(docx.oxml.parse_xml(...))`."""
    return f"<m:oMath {_NAMESPACES}>{_row(lay_out(formula))}</m:oMath>"


def xml_safe(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def _row(row: Row) -> str:
    return "".join(map(_box, row))


def _box(box: Box) -> str:
    match box:
        case Fenced():
            return _fenced(box.opening, _row(box.row), box.closing)
        case Scripted():
            tag, place = ("sSup", "sup") if box.raised else ("sSub", "sub")
            script = f"<m:{place}>{_box(Token('literal', box.script))}</m:{place}>"
            return f"<m:{tag}><m:e>{_row(box.base)}</m:e>{script}</m:{tag}>"
        case Stack():
            return f"<m:f><m:num>{_row(box.top)}</m:num><m:den>{_row(box.bottom)}</m:den></m:f>"
        case Braced():
            lines = (f"<m:mr><m:e>{_row(v)}</m:e><m:e>{_row(w)}</m:e></m:mr>" for v, w in box.lines)
            left = '<m:count m:val="2"/><m:mcJc m:val="left"/>'
            columns = f"<m:mPr><m:mcs><m:mc><m:mcPr>{left}</m:mcPr></m:mc></m:mcs></m:mPr>"
            return _fenced("{", f"<m:m>{columns}{''.join(lines)}</m:m>", "")
    if box.kind == "operator":
        return f"<m:r><m:t>{escape(SIGNS.get(box.text, box.text))}</m:t></m:r>"
    text = f" {box.text} " if box.kind == "word" else box.text
    if box.kind != "name" and text.startswith("-"):
        text = SIGNS["-"] + text[1:]
    # As normal text, `$`, `%` and names such as `in` are never taken for markup.
    slant = "<w:rPr><w:i/></w:rPr>" * (box.kind == "name")
    content = escape(xml_safe(text.replace('"', "\N{RIGHT DOUBLE QUOTATION MARK}")))
    return f'<m:r><m:rPr><m:nor/></m:rPr>{slant}<m:t xml:space="preserve">{content}</m:t></m:r>'


def _fenced(opening: str, inner: str, closing: str) -> str:
    edges = f'<m:begChr m:val="{opening}"/><m:endChr m:val="{closing}"/>'
    return f"<m:d><m:dPr>{edges}</m:dPr><m:e>{inner}</m:e></m:d>"
