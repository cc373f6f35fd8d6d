"""Reads a number as people write it: `(123.45)`, `$1,234.50`, `1.234,5`, `-7e-05`, `12 kWh`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from engine.data.titles import CURRENCY, find_unit
from engine.model.times import UnreadableError
from engine.model.units import Unit, Units

_LONGEST = 400
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_PARTS = re.compile(
    rf"(?P<a>[+-]?) ?(?P<before>{CURRENCY})? *(?P<b>[+-]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.,])?)(?P<power>[eE][+-]?[0-9]{1,3})?"
    r"(?P<c>-?) *(?P<after>[^0-9]*)"
)
_BRACKETED = re.compile(rf"((?:{CURRENCY})?) *\((.*)\)( *[^0-9]*)")
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+)(?:[{mark}]([0-9]*))?",
    )
    for mark, group in (".,", ",.")
}
MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class NumberReader:
    """For one column, in `unit`. `reason` says why `decimal` is the decimal mark."""

    unit: Unit
    units: Units
    decimal: str = "."
    reason: str = "write it with a decimal point"
    _currency: str | None = None

    def __call__(self, text: str) -> Fraction:
        """In base units."""
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS).removeprefix("'")
        if len(text) > _LONGEST:
            raise UnreadableError("is not a number")
        if bracketed := _BRACKETED.fullmatch(text):
            text = "-" + "".join(bracketed.groups()).strip()
        text = re.sub(rf"^({CURRENCY}) *-$", r"\g<1>0", text)  # An accountant's zero.
        parts = _PARTS.fullmatch(text)
        if not parts or len(sign := parts["a"] + parts["b"] + parts["c"]) > 1:
            raise UnreadableError("is not a number")
        scale = self._scale(parts["before"], parts["after"])
        number = Fraction(f"{sign}{self._plain(parts['digits'])}{parts['power'] or ''}")
        if abs(number) >= 10**18:
            raise UnreadableError("is too large: a number may have 18 digits before the point")
        return number * scale

    def _plain(self, digits: str) -> str:
        if found := _DIGITS[self.decimal].fullmatch(digits):
            return f"{re.sub('[^0-9]', '', found[1]) or 0}.{found[2] or 0}"
        other = "," if self.decimal == "." else "."
        if _DIGITS[other].fullmatch(digits):
            raise UnreadableError(f"has a decimal {MARK_NAMES[other]}", self.reason)
        raise UnreadableError("is not a number")

    def _scale(self, before: str | None, after: str) -> Fraction:
        if not before and re.fullmatch(CURRENCY, after):
            before, after = after, ""
        if before:
            self._take_currency(before)
        if not after:
            return self.unit.scale
        if not (unit := find_unit(("$" if before else "") + after, self.units)):
            raise UnreadableError("is not a number")
        if unit.dimension != self.unit.dimension:
            raise UnreadableError(f"is in {unit.name}, not {self.unit.name or 'a plain number'}")
        return unit.scale

    def _take_currency(self, sign: str) -> None:
        if ("$", 1) not in self.unit.dimension:
            raise UnreadableError(f"is money, not {self.unit.name or 'a plain number'}")
        if self.unit.name.startswith("cent"):
            raise UnreadableError(f"has a currency sign, but the column is in {self.unit.name}")
        self._currency = self._currency or sign
        if sign != self._currency:
            help = "no currency is converted: give all in one"
            raise UnreadableError(f"is in {sign}, but earlier rows are in {self._currency}", help)
