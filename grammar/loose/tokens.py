"""Cuts a formula into tokens. Spacing, sizes and fonts are dropped; nothing else is."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from grammar.loose.notations import FRACTIONS, GREEK, SIGNS, UNITS
from grammar.problems import Source, Span, TariffError, error

MAX_DIGITS = 40
MAX_EXPONENT = 64

_NOISE = re.compile(
    r"""(?:\s|~|\u200b|[\u2061\u2062]|\\[,;:!\ ]|\\(?:q?quad|displaystyle|textstyle|(?:no)?limits)\b
    |\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])|\\(?:tag|label)\{[^{}]*\}
    |\\(?:begin|end)\{(?:split|aligned|align\*?|equation\*?|gathered)\}|\\[][()]|\$(?![\d.]))+""",
    re.VERBOSE,
)
_FONT = re.compile(r"\\(?:text(?:rm|it|bf)?|math(?:rm|it|bf)|operatorname|mbox)\s*\{([^{}]*)\}")
_EMPHASIS = re.compile(r"\\(?:underline|boldsymbol|emph)\s*(?=\{)")
_NUMBER = re.compile(r"(\\?\$)?([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?(\s*\\?%)?")
_UNIT = re.compile(
    rf"(?:\s|\\[,; ])*(/)?(\\(?:text|mathrm)\{{\s*)?({'|'.join(UNITS)})\b(?(2)\s*\}})"
)
_MINUTES = r"\s*min(?:utes?)?\b(?!\s*(?:[([{]|\\))"
_LETTERS = rf"[^\W_²³¹\u2070-\u209f{FRACTIONS}]"
# An underscore joins words, unless one last character follows it: that is a subscript.
_WORD = re.compile(
    rf"(?!\d){_LETTERS}+"
    rf"(?:(?:\s*\\_\s*|\\ (?=[A-Z])|_(?={_LETTERS}(?:{_LETTERS}|\\?_|\[))){_LETTERS}+)*'*"
)
_SYMBOL = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|<=|>=|==|!=|<>|.", re.DOTALL)
_SQUARE = re.compile(r"\[(\w+(?:\s*,\s*\w+)*)\]")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_REFUSALS = {
    "\\pm": "it stands for two formulas; compare each in turn",
    "±": "it stands for two formulas; compare each in turn",
    "\\sqrt": "a root has no exact value; compare the squares",
    "%": "write a percentage straight after its number, as in `3%`",
}


@dataclass(frozen=True)
class Token:
    kind: str
    value: Any
    span: Span


def scan(source: Source) -> list[Token]:
    return _Scanner(source).tokens()


class _Scanner:
    def __init__(self, source: Source) -> None:
        self.source, self.text, self.at, self.start = source, source.text, 0, 0
        self.found: list[Token] = []

    def tokens(self) -> list[Token]:
        while True:
            while self._take(_NOISE) or self._take(_EMPHASIS):
                pass
            if self.at >= len(self.text) or re.fullmatch(r"[.,;][\s$]*", self.text[self.at :]):
                return self.found
            self.start = self.at
            self._next()

    def _take(self, pattern: re.Pattern[str] | str) -> re.Match[str] | None:
        if found := re.compile(pattern).match(self.text, self.at):
            self.at = found.end()
        return found

    def _emit(self, kind: str, value: Any) -> None:
        self.found.append(Token(kind, value, Span(self.source, self.start, self.at)))

    def _error(self, message: str, help: str | None = None) -> TariffError:
        return error(message, Span(self.source, self.start, self.at), help)

    def _next(self) -> None:
        if number := self._take(_NUMBER):
            self._number(number)
        elif part := self._take(f"[{FRACTIONS}]"):
            self._emit(
                "NUMBER", (Fraction(unicodedata.numeric(part[0])).limit_denominator(8), None)
            )
        elif short := self._take(r"\\[dt]?frac\s*([0-9])\s*([1-9])(?![0-9.])"):
            self._emit("NUMBER", (Fraction(int(short[1]), int(short[2])), None))
        elif font := self._take(_FONT):
            words = font[1].replace("\\_", "_").replace("\\ ", " ").strip(" ,:").split()
            if all(word.lower() in SIGNS for word in words):
                for word in words:
                    self._word(word)
            elif words[0].lower() in SIGNS or not re.fullmatch(r"[^\W\d][\w ]*", " ".join(words)):
                raise self._error("this text is not one name", "put the formula outside the braces")
            else:
                self._word("_".join(words))
        elif word := self._take(_WORD):
            self._word(re.sub(r"\s*\\_\s*|\\ ", "_", word[0]))
        elif self._take(r"\^|\*\*"):
            self._power(self._script(signed=True))
        elif raised := self._take("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+"):
            self._power(raised[0].translate(_RAISED))
        else:
            symbol = self._take(_SYMBOL)
            assert symbol
            if symbol[0] in GREEK or symbol[0] in SIGNS:
                self._word(GREEK.get(symbol[0], symbol[0]))
            else:
                raise self._error(f"`{symbol[0]}` cannot be read here", _REFUSALS.get(symbol[0]))

    def _number(self, number: re.Match[str]) -> None:
        money, digits, exponent, percent = number.groups()
        if len(digits) > MAX_DIGITS:
            raise self._error(f"this number has more than {MAX_DIGITS} digits")
        if len(exponent or "") > 4 or abs(int(exponent or 0)) > MAX_EXPONENT:
            raise self._error(f"this exponent is too large: the most is {MAX_EXPONENT}")
        if self._take(r"\.[0-9]"):
            raise self._error("this number has two decimal points")
        value = Fraction(digits) * Fraction(10) ** int(exponent or 0) / (100 if percent else 1)
        if not money and self._take(r"\s*(?:cents?\b|¢)"):
            money, value = "$", value / 100
        scale, unit = self._unit(bool(money))
        self._emit("NUMBER", (value * scale, unit))

    def _unit(self, money: bool) -> tuple[Fraction, str | None]:
        """The unit after a number, as a multiple of the base unit that it is converted to."""
        before = self.at
        if (unit := self._take(_UNIT)) and bool(unit[1]) == money:
            scale = Fraction(10) ** (UNITS[unit[3]] * (-1 if money else 1))
            return scale, f"{'$/' * money}M{unit[3][1:]}"
        self.at = before
        if money:
            return Fraction(1), "$"
        if self._take(_MINUTES):
            return Fraction(1, 60), "hour"
        if self._take(r"\s*(?:hours?|hrs?)\b(?![_\[])"):
            return Fraction(1), "hour"
        if self._take(r" +h\b(?![_\[^'])"):
            raise self._error("this could be hours or a product", "write `hours`, or `* h`")
        return Fraction(1), None

    def _word(self, word: str) -> None:
        kind, value = SIGNS.get(word if word[0] == "\\" else word.lower(), ("NAME", word))
        if word == "\N{GREEK CAPITAL LETTER SIGMA}":
            kind = "TOTAL"
        if kind == "TOTAL":
            self._emit(kind, self._limits())
        elif kind == "NAME":
            self._name(word)
        else:
            self._emit(kind, value)

    def _limits(self) -> tuple[str, str]:
        self._take(r"\s*\\limits\b")
        limits = {"_": "", "^": ""}
        while (mark := self._take(r"\s*([_^])")) and not limits[mark[1]]:
            limits[mark[1]] = self._script()
        if mark:
            raise self._error("this sum has two limits on one side")
        return limits["_"], limits["^"]

    def _name(self, name: str) -> None:
        """A word set above a name, as in `P^{max}`, is part of it; a number is a power."""
        below, power = "", None
        if square := self._take(_SQUARE):
            below = square[1] + ","
        elif lowered := self._take("[₀-₉]+"):
            below = lowered[0].translate(_LOWERED)
        while mark := self._take(r"_|\^(?=\s*\{)|\^(?=[0-9]_)"):
            script = self._script()
            if mark[0] == "_" and not below:
                below = script
            elif mark[0] == "^" and re.fullmatch(r"[^\W\d]{2,}", script):
                name += f"^{script}"
            elif mark[0] == "^" and power is None:
                power = script
            else:
                raise self._error("this name has two scripts on one side", "group them in braces")
        self._emit("NAME", (name, _subscripts(below)))
        if power is not None:
            self._power(power)

    def _script(self, signed: bool = False) -> str:
        """What follows `_` or `^`, without spaces or fonts."""
        self._take(r"\s*")
        if self.text[self.at : self.at + 1] != "{":
            number = r"\(\s*-?[0-9.]+\s*\)|-?[0-9]+(?:\.[0-9]+)?|" if signed else "[0-9]+|"
            if not (single := self._take(number + r"\\[A-Za-z]+|\S")):
                raise self._error("something is missing after this")
            return GREEK.get(single[0], single[0].strip("() "))
        depth, opened = 0, self.at
        for brace in re.finditer(r"(?<!\\)[{}]", self.text[opened:]):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                self.at = opened + brace.end()
                inner = _FONT.sub(r"\1", self.text[opened + 1 : self.at - 1])
                inner = re.sub(r"\\in(?![A-Za-z])|\bin\b(?=\s+\w)", "∈", inner)
                inner = re.sub(r"\\[A-Za-z]+", lambda name: GREEK.get(name[0], name[0]), inner)
                return re.sub(r"[\s{}]|\\[,; ]", "", inner).replace("\N{MINUS SIGN}", "-")
        raise self._error("this brace is never closed")

    def _power(self, exponent: str) -> None:
        if not re.fullmatch(r"[-+]?[0-9]+", exponent):
            help = "only whole numbers can be exponents; for a label, use a subscript"
            raise self._error(f"`{exponent}` cannot be read as an exponent", help)
        if len(exponent) > 4 or abs(int(exponent)) > MAX_EXPONENT:
            raise self._error(f"this exponent is too large: the most is {MAX_EXPONENT}")
        self._emit("POWER", int(exponent))


def _subscripts(below: str) -> tuple[str, ...]:
    return tuple(filter(None, (each.strip() for each in below.split(","))))
