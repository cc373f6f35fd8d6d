"""Splits rule text into words, comments among them, each with its place in the parse tree."""

from __future__ import annotations

import re
from dataclasses import dataclass

from lark import Token, Tree

from grammar.parser import _parser

# What the parser passes over, white space apart.
_IGNORED = re.compile(r"#[^\n]*|,")
_WRAPPERS = ("addition", "amendment")


@dataclass(frozen=True, eq=False)
class Part:
    """A node of the parse tree."""

    rule: str
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Word:
    """`gap` is the white space before it. `path` leads from its declaration down to it."""

    kind: str
    text: str
    start: int
    gap: str
    path: tuple[Part, ...]

    @property
    def is_comment(self) -> bool:
        return self.kind == "COMMENT"

    @property
    def owner(self) -> str:
        return self.path[-1].rule if self.path else ""

    def opens(self, *rules: str) -> bool:
        return any(part.start == self.start and part.rule in rules for part in self.path)

    @property
    def opens_declaration(self) -> bool:
        return bool(self.path) and self.path[0].start == self.start


def read_words(text: str) -> list[Word]:
    """Only the parser can tell a keyword from a name, so the text must parse."""
    parser = _parser().parse_interactive(text, start="start")
    tokens = parser.exhaust_lexer()
    tree = parser.feed_eof(tokens[-1] if tokens else None)  # type: ignore[no-untyped-call]
    waiting = [part for child in tree.children for part in _parts(child)][::-1]
    words: list[Word] = []
    path: list[Part] = []
    end = 0
    for kind, start, written in _with_comments(text, tokens):
        path = [part for part in path if part.end > start]
        while waiting and waiting[-1].start <= start:
            path.append(waiting.pop())
        words.append(Word(kind, written, start, text[end:start], tuple(path)))
        end = start + len(written)
    return words


def _with_comments(text: str, tokens: list[Token]) -> list[tuple[str, int, str]]:
    found, end = [], 0
    for token in [*tokens, None]:
        start = token.start_pos or 0 if token else len(text)
        for passed in _IGNORED.finditer(text, end, start):
            kind = "COMMA" if passed.group() == "," else "COMMENT"
            found.append((kind, passed.start(), passed.group().rstrip()))
        if token:
            found.append((token.type, start, str(token)))
            end = start + len(token)
    return found


def _parts(declaration: Tree[Token]) -> list[Part]:
    """Parents first. `amend` counts as part of the declaration that follows it."""
    start, end = declaration.meta.start_pos, declaration.meta.end_pos
    if declaration.data in _WRAPPERS and isinstance(declaration.children[0], Tree):
        declaration = declaration.children[0]
    inner = [each for each in declaration.iter_subtrees_topdown() if not each.meta.empty][1:]  # type: ignore[no-untyped-call]
    return [
        Part(str(declaration.data), start, end),
        *(Part(str(each.data), each.meta.start_pos, each.meta.end_pos) for each in inner),
    ]
