"""Decides from its headers which column of an operator's statement is which."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.billing.charges import is_money
from engine.data.flaws import refusal
from engine.data.store import Location
from engine.data.titles import narrowed, plain, read_title
from engine.graph.program import Program
from engine.mapping.hints import says_end
from engine.model.types import TEXT, Type, quantity
from engine.model.units import DOLLARS
from grammar.problems import did_you_mean, error, listing

CODE, AMOUNT = "code", "amount"
ENDING, BEGINNING, REPEATED = "hour_ending", "hour_beginning", "repeated_hour"

_ALSO_CALLED = {
    CODE: ("charge code", "code", "charge type", "rule", "charge"),
    AMOUNT: ("amount", "billed", "billed amount", "amount billed", "settlement amount"),
    "day": ("day", "trade date", "trading day", "trading date", "date"),
    ENDING: ("he",),
    BEGINNING: ("hb",),
}
_NUMBERED = r"(he|hb|h|hr)? ?[0-9]{1,2}(\.0)?[*xr]?"
_CLOCK = r"[0-9]{1,2}(:[0-9]{2}){1,2} ?([ap]\.?m\.?)?"


def vocabulary(program: Program, named: Mapping[str, str]) -> list[str]:
    """The words by which the line of headers is told from a title."""
    known = [CODE, AMOUNT, *program.schema.keys, ENDING, BEGINNING, REPEATED]
    for name in named.keys() - {*known}:
        help = did_you_mean(name, known) or f"there are {listing(known)}"
        raise error(f"there is no column `{name}` to name", help=help)
    return [*known, *named.values(), *(n for names in _ALSO_CALLED.values() for n in names)]


@dataclass(frozen=True)
class TextTable:
    place: Location
    headers: list[str]
    rows: list[tuple[Location, list[str]]]


@dataclass
class Headings:
    """`positions` has the column of each key, of the code and of the amount.

    A period may be spread over several: `parts` has those that complete its first, as in `Timing`.
    `rule` is set where a rule's name stands over the amounts, as in a result file of our own.
    """

    program: Program
    table: TextTable
    named: Mapping[str, str]
    positions: dict[str, int] = field(default_factory=dict)
    parts: dict[str, dict[str, int]] = field(default_factory=dict)
    rule: str | None = None

    def __post_init__(self) -> None:
        kinds = {name: key.type for name, key in self.program.schema.keys.items()}
        kinds |= {AMOUNT: quantity(DOLLARS), CODE: TEXT}
        for name, header in self.named.items():
            self._take_named(name, header)
        for name, kind in (kinds | {ENDING: TEXT, BEGINNING: TEXT}).items():
            for title in _ALSO_CALLED.get(name, (name,)) if name not in self.named else ():
                if self._take(name, title, kind):
                    break
        for rule in filter(is_money, self.program.rules.values()):
            if AMOUNT not in {*self.positions, *self.named} and self._take(
                AMOUNT, rule.name, rule.type
            ):
                self.rule = rule.name

    @property
    def unused(self) -> dict[int, str]:
        used = {*self.positions.values(), *(at for p in self.parts.values() for at in p.values())}
        return {
            at: header.strip() or f"#{at + 1}"
            for at, header in enumerate(self.table.headers)
            if at not in used and (header.strip() or self._cells(at))
        }

    def join_times(self) -> None:
        """A date beside an hour's number, or beside a time of day, names one period."""
        found, keys, parts = self.positions, self.program.schema.keys, dict[str, int]()
        short = [n for n in found if n in keys and keys[n].type.kind == "time"]
        short = [name for name in short if self._cells(found[name])]
        parts |= {part: found.pop(part) for part in (ENDING, BEGINNING) if part in found}
        if any(not self._all(found[name], f"{_NUMBERED}|{_CLOCK}") for name in short):
            # Beside a whole date and time, an hour's number adds nothing.
            if "hour" in short and self._all(found["hour"], _NUMBERED):
                del found["hour"]
            parts = {}
        elif "hour" in short and not parts and self._all(found["hour"], _NUMBERED):
            parts[self._hour_numbering(found["hour"])] = found["hour"]
        elif "hour" in short and parts:
            del found["hour"]
        period = "hour" if parts else None
        for name in (name for name in short if name in found):
            if parts and name != "hour" and self._all(found[name], "[0-9]{1,2}"):
                period, parts["interval"] = name, found[name]
                found.pop("hour", None)
            elif not parts and self._all(found[name], _CLOCK):
                period, parts["clock"] = name, found[name]
        if period:
            if "day" not in found:
                header = self.table.headers[next(iter(parts.values()))]
                help = "name the column of dates, as in `--column day=Date`"
                raise refusal(self.table.place, f"column `{header}` has no dates beside it", help)
            found[period], self.parts[period] = found.pop("day"), parts
        if REPEATED in found and (period := period or next(iter(short), None)):
            self.parts.setdefault(period, {})[REPEATED] = found[REPEATED]
        found.pop(REPEATED, None)

    def _hour_numbering(self, at: int) -> str:
        header = self.table.headers[at]
        numbers = {int(re.sub(r"\.0$|[^0-9]", "", cell)) for cell in self._cells(at)}
        if (ends := says_end(header)) is None and (0 in numbers) != (max(numbers) >= 24):
            ends = 0 not in numbers
        if ends is None:
            raise refusal(
                self.table.place,
                f"column `{header}` numbers the hours, and nothing shows whether hour "
                f"{max(numbers)} ends or begins at {max(numbers)}:00",
                f'say which: `--column "{ENDING}={header}"` or `--column "{BEGINNING}={header}"`',
            )
        return ENDING if ends else BEGINNING

    def _take_named(self, name: str, header: str) -> None:
        wanted = {plain(header + unit) for unit in ("", " ($)", " $", " (USD)")}
        found = [at for at, each in enumerate(self.table.headers) if plain(each) in wanted]
        if not self._settle(name, header, found) and name != AMOUNT:
            help = did_you_mean(header, self.table.headers)
            raise refusal(self.table.place, f"there is no column `{header}`", help)

    def _take(self, name: str, title: str, kind: Type) -> bool:
        known, units = {plain(title): (name, kind)}, self.program.schema.units
        found = {
            at: read
            for at, header in self.unused.items()
            if (read := read_title(header, known, units))
            and (not read.unit or read.unit.dimension == kind.unit.dimension)
        }
        found, end = narrowed(name, found)
        if end is not None:
            self.parts[name] = {"end": end}
        return self._settle(name, title, [*found])

    def _settle(self, name: str, title: str, found: list[int]) -> bool:
        if len(found) > 1:
            both = listing(self.table.headers[at] for at in found)
            help = f"rename one, or name the right one with `--column {name}=HEADER`"
            raise refusal(self.table.place, f"there are two columns `{title}`: {both}", help)
        if found:
            self.positions[name] = found[0]
        return bool(found)

    def _cells(self, at: int) -> set[str]:
        return {cells[at] for _, cells in self.table.rows} - {""}

    def _all(self, at: int, pattern: str) -> bool:
        cells = self._cells(at)
        return bool(cells) and all(re.fullmatch(pattern, cell, re.IGNORECASE) for cell in cells)
