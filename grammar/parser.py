"""Parses rule text, going on after a mistake so that several are reported at once."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedInput, VisitError
from lark.lexer import PatternRE, TerminalDef

from grammar import mistakes
from grammar.cache import cache_folder
from grammar.declarations import SyntaxBuilder
from grammar.keywords import DECLARATION_WORDS, RESERVED_WORDS
from grammar.problems import Problem, Problems, Source, Span, TariffError, error
from grammar.syntax import Declaration, Node

MAX_DEPTH = 120
MAX_SYNTAX_ERRORS = 20

_DECLARATION_LINE = re.compile(rf"^[ \t]*({'|'.join(DECLARATION_WORDS)})\b", re.MULTILINE)


def parse(source: Source) -> list[Declaration]:
    """The declarations in a file, or a `TariffError` with every mistake found."""
    problems = Problems()
    declarations: list[Declaration] = []
    text, resumed = source.text, 0
    while len(problems.found) < MAX_SYNTAX_ERRORS:
        try:
            tree = _parser().parse(text, start="start")
        except UnexpectedInput as failure:
            problem = _with_section(mistakes.describe(_parser(), source, failure))
            problems.found.append(problem)
            assert problem.span
            starts = (found.start(1) for found in _DECLARATION_LINE.finditer(text))
            earliest = max(problem.span.start, resumed + 1)
            if resumed := next((start for start in starts if start >= earliest), 0):
                # Blanks keep every later position true.
                text = re.sub(r"[^\n]", " ", text[:resumed]) + text[resumed:]
                continue
        else:
            for child in tree.children:
                assert isinstance(child, Tree)
                try:
                    declarations.append(_build(child, source))
                except TariffError as caught:
                    problems.found += map(_with_section, caught.problems)
        break
    problems.raise_if_any()
    return declarations


def parse_literal(source: Source) -> Node:
    """One value as it would be written in a rule, such as `5 MW`."""
    try:
        literal: Node = _build(_parser().parse(source.text, start="literal"), source)
    except UnexpectedInput:
        span = Span(source, 0, len(source.text))
        help = "write it as in a rule: `5 MW`, `3%`, `$40/MWh`, `2024-08-01`, `yes`"
        raise error(f"`{source.text}` is not a value", span, help) from None
    return literal


def _build(tree: Tree[Token], source: Source) -> Any:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise error(
            f"this formula is nested more than {MAX_DEPTH} deep",
            Span(source, tree.meta.start_pos, tree.meta.start_pos + 1),
            "split it into several rules",
        )
    try:
        return SyntaxBuilder(source).transform(tree)
    except VisitError as wrapped:
        raise wrapped.orig_exc from None


def _with_section(problem: Problem) -> Problem:
    if not problem.span:
        return problem
    before = problem.span.source.text[: problem.span.start]
    sections = re.findall(r'^\s*section\s+"([^"\n]*)"', before, re.MULTILINE)
    context = f"section {sections[-1]}" if sections else None
    return Problem(problem.message, problem.span, problem.help, problem.label, context)


def _whole_words(terminal: TerminalDef) -> None:
    """Keeps the keyword `in` from matching the start of `interval`."""
    if terminal.pattern.type == "str" and terminal.pattern.value.isalpha():
        terminal.pattern = PatternRE(terminal.pattern.value + r"\b")
        terminal.priority = 2


@cache
def _parser() -> Lark:
    grammar = files("grammar").joinpath("tariff.lark").read_text("utf-8")
    return Lark(
        grammar.replace("RESERVED_WORDS", "|".join(RESERVED_WORDS)),
        parser="lalr",
        start=["start", "literal"],
        propagate_positions=True,
        edit_terminals=_whole_words,
        cache=_cache_file(),
    )


def _cache_file() -> str | bool:
    return str(folder / "grammar.cache") if (folder := cache_folder()) else False
