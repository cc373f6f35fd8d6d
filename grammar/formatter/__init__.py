"""Lays out rule text. It changes only white space, and keeps the writer's line breaks."""

from __future__ import annotations

from grammar.formatter.layout import lay_out
from grammar.formatter.words import Word, read_words
from grammar.parser import parse
from grammar.problems import Source, TariffError, error


def format_source(source: Source) -> str:
    """The text, tidied. It is read again, and refused if anything but its layout has changed."""
    declarations = parse(source)
    words = read_words(source.text)
    tidied = Source(source.name, lay_out(words))
    try:
        same = parse(tidied) == declarations and _said(read_words(tidied.text)) == _said(words)
    except TariffError:
        same = False
    if not same:
        help = "this is a fault in `tariff fmt`, not in the file; the file is left as it is"
        raise error("formatting would change what this file says", help=help, place=source.name)
    return tidied.text


def _said(words: list[Word]) -> list[tuple[str, str]]:
    return [(word.kind, word.text) for word in words]
