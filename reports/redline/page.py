"""Sets a report as a web page that needs no script, font or other file."""

from __future__ import annotations

from markupsafe import Markup

from reports import notation
from reports.notation import tree
from reports.redline.blocks import Document, Part, names_marked
from reports.templating import TEMPLATES, render

STYLE = Markup((TEMPLATES / "redline" / "redline.css").read_text("utf-8")) + notation.STYLE


def as_fragment(document: Document) -> Markup:
    """One element, to be shown under `STYLE`."""
    return Markup(render("redline/fragment.html.j2", document=document, marked=_marked))


def as_page(document: Document) -> str:
    body = as_fragment(document)
    return render("redline/page.html.j2", title=document.title, style=STYLE, body=body)


def _marked(part: Part) -> Markup:
    if isinstance(part, tree.Cases):
        # Line by line, since a browser cannot wrap a table of cases that is too wide.
        lines = [(value, Markup("if ") + notation.to_mathml(test)) for test, value in part.cases]
        lines += [(part.otherwise, Markup("otherwise"))] if part.otherwise else []
        line = Markup("<span>{}</span><span>{}</span>")
        cells = Markup().join(line.format(_marked(value), when) for value, when in lines)
        return Markup('<span class="cases">{}</span>').format(cells)
    if not isinstance(part, str):
        return notation.to_mathml(part)
    return Markup().join(
        Markup("<code>{}</code>").format(text) if name else text
        for name, text in names_marked(part)
    )
