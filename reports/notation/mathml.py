"""Sets a formula as MathML, which browsers draw with no script and no font of ours."""

from __future__ import annotations

from markupsafe import Markup, escape

from reports.notation.layout import SIGNS, Box, Braced, Fenced, Row, Scripted, Stack, Token, lay_out
from reports.notation.tree import Formula

STYLE = Markup("""
.formula { line-height: 2; }
.formula math { font-family: inherit; font-size: inherit; math-style: normal; }
.formula mi { font-style: italic; }
.formula mfrac { padding: 0 .1em; }
.formula mfrac > * { padding: .15em .1em; }
.formula mtable { border-left: 1.5px solid; border-radius: .5em; margin: .2em 0; }
.formula mtd { text-align: left; text-align: -webkit-left; padding: .25em .5em; }
.formula a { color: inherit; text-decoration: underline dotted; text-underline-offset: .2em; }
""")

_SPACE = '<mspace width="0.3em"></mspace>'


def to_mathml(formula: Formula) -> Markup:
    """Browsers never break a line inside `math`, so each stretch between operators has its own."""
    row = lay_out(formula)
    stretches: list[list[str]] = [[]]
    for index, box in enumerate(row):
        if index and isinstance(box, Token) and box.kind in ("operator", "word"):
            stretches.append([])
        stretches[-1].append(_box(row, index))
    inner = "<wbr>".join(f"<math>{''.join(stretch)}</math>" for stretch in stretches)
    return Markup(f'<span class="formula">{inner}</span>')


def _row(row: Row) -> str:
    return f"<mrow>{''.join(_box(row, index) for index in range(len(row)))}</mrow>"


def _box(row: Row, index: int) -> str:
    box: Box = row[index]
    match box:
        case Fenced():
            inner = _row(box.row)
            tall = str("<mfrac>" in inner or "<mtable" in inner).lower()
            edge = f'<mo lspace="0" rspace="0" stretchy="{tall}">{{}}</mo>'.format
            return f"<mrow>{edge(box.opening)}{inner}{edge(box.closing)}</mrow>"
        case Scripted():
            tag = "msup" if box.raised else "msub"
            return f"<{tag}>{_row(box.base)}<mtext>{escape(box.script)}</mtext></{tag}>"
        case Stack():
            return f"<mfrac>{_row(box.top)}{_row(box.bottom)}</mfrac>"
        case Braced():
            lines = (f"<mtr><mtd>{_row(v)}</mtd><mtd>{_row(w)}</mtd></mtr>" for v, w in box.lines)
            return f'<mtable columnalign="left">{"".join(lines)}</mtable>'
    if box.kind == "word":
        return _SPACE * bool(index) + _token(box) + _SPACE * (index < len(row) - 1)
    return _token(box)


def _token(token: Token) -> str:
    if token.kind == "operator":
        sign = escape(SIGNS.get(token.text, token.text))
        return f'<mo form="infix" lspace="0.3em" rspace="0.3em">{sign}</mo>'
    text = token.text
    if token.kind in ("literal", "mark") and text.startswith("-"):
        text = SIGNS["-"] + text[1:]
    if token.kind == "mark":
        after = "0.3em" if text.endswith(" ") else "0"
        return f'<mo lspace="0" rspace="{after}">{escape(text.strip())}</mo>'
    tag = {"name": "mi", "literal": "mn", "word": "mtext"}[token.kind]
    # Chromium follows no link on a MathML element, only one inside it.
    inner = f'<a href="{escape(token.link)}">{escape(text)}</a>' if token.link else escape(text)
    return f"<{tag}>{inner}</{tag}>"
