"""Settles what position alone can tell: brackets, bars, lines of cases, and unwritten products."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from grammar.loose.tokens import Token
from grammar.problems import Span, error

MAX_DEPTH = 40

_ENDS = ("NUMBER", "NAME", "CLOSE", "BAR_CLOSE", "POWER", "END")
_STARTS = ("NUMBER", "NAME", "OPEN", "BAR_OPEN", "FRACTION", "FUNCTION", "TOTAL", "CASES")
_CLOSERS = {"CLOSE": "OPEN", "BAR_CLOSE": "BAR_OPEN", "END": "CASES"}


@dataclass
class _Open:
    """`role` is `top` for a fraction's first group and `call` for a function's arguments.

    Where values come `paired`, as in `min(5,100)`, a lone comma cannot be marking thousands.
    """

    token: Token
    role: str = ""
    tested: bool = False
    paired: bool = False
    commas: int = 0
    doubtful: Span | None = None


def arranged(tokens: list[Token]) -> list[Token]:
    layout = _Layout(tokens)
    for at in range(len(tokens)):
        layout.take(at)
    if layout.open:
        raise error("this is never closed", layout.open[-1].token.span)
    return layout.done


class _Layout:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.done: list[Token] = []
        self.open: list[_Open] = []
        self._closed = ""

    def take(self, at: int) -> None:
        token = self._named(at)
        if not token:
            return
        last = self.done[-1] if self.done else None
        if last and last.kind in _ENDS and token.kind in _STARTS and self._closed != "top":
            _refuse_unclear_product(last, token)
            self.done.append(Token("BESIDE", "*", token.span))
        self._closed = ""
        if token.kind in _CLOSERS.values():
            role = {"FRACTION": "top", "FUNCTION": "call"}.get(self.done[-1].kind if last else "")
            self.open.append(
                _Open(token, role or "", paired=bool(last and last.value in ("min", "max")))
            )
            if len(self.open) > MAX_DEPTH:
                raise error(f"this formula is nested more than {MAX_DEPTH} deep", token.span)
        elif token.kind in _CLOSERS:
            self._close(token)
        elif token.kind == "COMMA":
            self._comma(token)
        self.done.append(token)

    def _named(self, at: int) -> Token | None:
        """The token as what it is in its place, or None if it means nothing there."""
        token, last = self.tokens[at], self.done[-1].kind if self.done else ""
        following = self.tokens[at + 1].kind if at + 1 < len(self.tokens) else ""
        cases = self.open[-1] if self.open and self.open[-1].token.kind == "CASES" else None
        match token.kind:
            case "BAR":
                closing = last in _ENDS and self.open and self.open[-1].token.kind == "BAR_OPEN"
                return replace(token, kind="BAR_CLOSE" if closing else "BAR_OPEN")
            case "COLUMN":
                if not cases or cases.tested or following in ("WHEN", "OTHERWISE"):
                    return None
                cases.tested = True
                return replace(token, kind="WHEN")
            case "BREAK":
                if not cases or not cases.tested or following == "END":
                    return None
                cases.tested = False
            case "COMMA" if cases and following in ("COLUMN", "BREAK", "END", "WHEN", "OTHERWISE"):
                return None
            case "WHEN" | "OTHERWISE" if cases:
                cases.tested = True
            case "WHEN" if following == "OPEN" and last not in _ENDS and self._has_commas(at + 1):
                return replace(token, kind="FUNCTION")
            case "WHEN" if last == "OTHERWISE":
                self.done.pop()
                return replace(token, kind="OTHERWISE_WHEN")
            case "TOTAL" if following == "OPEN" and not any(token.value):
                return replace(token, kind="FUNCTION", value="sum")
        return token

    def _has_commas(self, opening: int) -> bool:
        depth = 0
        for token in self.tokens[opening:]:
            depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
            if not depth or (depth == 1 and token.kind == "COMMA"):
                break
        return bool(depth)

    def _close(self, token: Token) -> None:
        if not self.open:
            raise error("this closes nothing", token.span)
        opened = self.open.pop()
        if (opened.token.kind, opened.token.value) != (_CLOSERS[token.kind], token.value):
            message = f"this does not match the `{opened.token.span.text}` at {opened.token.span}"
            raise error(message, token.span)
        if opened.doubtful and (opened.commas > 1 or not opened.paired):
            raise _thousands(opened.doubtful)
        self._closed = opened.role

    def _comma(self, token: Token) -> None:
        text, at = token.span.source.text, token.span.start
        before = re.search(r"(?<![\w.])[1-9][0-9]{0,2}$", text[max(0, at - 5) : at])
        grouped = before and re.match(r",[0-9]{3}(?![0-9])", text[at : at + 5])
        span = Span(token.span.source, at - len(before[0]), at + 4) if before and grouped else None
        if not self.open or self.open[-1].role != "call":
            raise _thousands(span) if span else error("a comma has no meaning here", token.span)
        self.open[-1].commas += 1
        self.open[-1].doubtful = self.open[-1].doubtful or span


def _thousands(span: Span) -> Exception:
    help = f"write `{span.text.replace(',', '')}` for one, or put a space after the comma for two"
    return error(f"`{span.text}` could be one number or two", span, help)


def _refuse_unclear_product(left: Token, right: Token) -> None:
    both = Span(left.span.source, left.span.start, right.span.end)
    if right.kind == "NUMBER":
        raise error("a sign is missing before this number", right.span)
    if left.kind == "NUMBER" and right.kind == "FRACTION":
        raise error("this could be a product or a mixed number", both, "put `*` or `+` between")
    lone_x = right.kind == "NAME" and right.value in (("x", ()), ("X", ()))
    if lone_x and re.match(r"\s[xX]\s+[\w(\\$]", both.source.text[right.span.start - 1 :]):
        raise error("this `x` could be a name or a times sign", right.span, "multiply with `*`")
    if left.kind != "NAME":
        return
    name, subscripts = left.value
    if right.kind == "OPEN" and right.value == "(":
        help = f"for a product write `{left.span.text} * (`; the functions are min, max, abs, round"
        raise error(f"`{left.span.text}` could be a function or a factor", both, help)
    wordy = right.kind == "NAME" and (len(name) > 1 or (name.isascii() and len(right.value[0]) > 1))
    if wordy and not subscripts:
        help = "join the words of a name with `_`, or put `*` between two names"
        raise error("this could be one name or a product", both, help)
