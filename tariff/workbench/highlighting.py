"""Colours rule text. The editor is given the same patterns, so that the two agree."""

from __future__ import annotations

import re

from markupsafe import Markup

from grammar.keywords import RESERVED_WORDS

# These are keywords only in context, which a pattern cannot tell; the rest are rare as names.
_PHRASES = (
    "amends", "effective", "filed", "called", "because", "overrides", "unless", "default",
    "optional", "rounded", "present", "absent", "between", "within", "from", "to", "for", "by",
)  # fmt: skip

# Each must mean the same to Python and to JavaScript.
PATTERNS = {
    "comment": r"#.*",
    "string": r'"(?:[^"\\]|\\.)*"',
    "keyword": rf"(?:{'|'.join(RESERVED_WORDS + _PHRASES)})\b",
    "variable": r"[A-Za-z_][A-Za-z0-9_]*",
    "number": r"\$?[0-9][0-9.:-]*%?",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{p})" for kind, p in PATTERNS.items()) + r"|\s+|.")


def highlighted(text: str) -> Markup:
    span = Markup('<span class="cm-{}">{}</span>').format
    return Markup().join(
        token[0] if token.lastgroup in (None, "variable") else span(token.lastgroup, token[0])
        for token in _TOKEN.finditer(text)
    )
