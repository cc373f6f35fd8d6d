"""Reads a column's header: a name, and perhaps a unit or words about its times."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, tzinfo
from fnmatch import fnmatchcase

from engine.model.types import Type
from engine.model.units import Unit, Units

CURRENCY = r"(?:US|AU|A|C|CA|NZ)?\$|[€£¥]|USD|AUD|CAD|NZD|EUR|GBP"

_FILLING = r"[\s_.:*?\ufeff\u200b-]"
_BRACKETS = "()[]{}"
_SPELLINGS = {
    rf"^(?:{CURRENCY}|dollars?)(?=/|$)": "$",
    r"^(?:c|¢|ct)(?=/)|^¢$": "cents",
    r"^(?:pct|percent)$": "%",
    r"(?<![a-z])hrs?$": "h",
    r"^mins$": "min",
}
_WATTS = re.compile(
    r"(?i)(?<![a-z])(?:(kilo|mega|giga)[ -]?watts?|([kMG])W|watts?(?=[ -]?h))"
    r"([ -]?(?:hours?|hrs?|hs?))?(?![a-z])"
)
_STARTS = {"start", "starts", "starting", "begin", "beginning"}
_ENDS = {"end", "ends", "ending"}
_IDLE = {"time", "date", "datetime", "timestamp", "local", "at", "in"}
_REMARKS = {"yes/no", "y/n", "true/false", "optional", "required", "text", "name", "id"}


@dataclass(frozen=True)
class Title:
    """`ends` is None unless the header says which end of its period a stamp is."""

    name: str
    unit: Unit | None = None
    ends: bool | None = None
    zone: tzinfo | None = None
    exact: bool = True


def plain(name: str) -> str:
    """Case and spacing carry no meaning in the name of a file or a column."""
    return re.sub(_FILLING, "", unicodedata.normalize("NFKC", name).lower())


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """In any case. Only `*` and `?` are wild: names often have brackets."""
    return any(fnmatchcase(name.lower(), each.lower().replace("[", "[[]")) for each in patterns)


def with_symbols(text: str) -> str:
    """With `MWh` for `megawatt hours`, `MW-hr` and the like."""

    def symbol(found: re.Match[str]) -> str:
        prefix = (found[1] or found[2] or "")[:1].upper().replace("K", "k")
        return f"{prefix}W{'h' * bool(found[3])}" if prefix or found[3] else found[0]

    return _WATTS.sub(symbol, text)


def find_unit(text: str, units: Units) -> Unit | None:
    """As people write it: `KWH`, `USD per MWh`, `c/kWh`."""
    text = re.sub(r"(?i)[\s_]per[\s_]|\s*/\s*", "/", with_symbols(text.strip()))
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    if not re.fullmatch(r"[^/*]+([/*][^/*]+){0,4}", text):
        return None
    cased = {name.lower(): name for name in units.known}
    return units.find(text) or units.find(
        re.sub(r"[^/*]+", lambda part: cased.get(part[0].lower(), part[0]), text)
    )


def read_title(header: str, known: Mapping[str, tuple[str, Type]], units: Units) -> Title | None:
    """`known` has the name and type for each plain spelling."""
    if plain(header) in known:
        return Title(known[plain(header)][0])
    for start, rest in splits(header):
        if start in known and (title := _qualified(*known[start], rest, units)):
            return title
    return None


def splits(header: str) -> list[tuple[str, str]]:
    """Each way to part a header between words, longest first: a plain start, and the rest."""
    header = unicodedata.normalize("NFKC", header[:200])
    cuts = [found.start() for found in re.finditer(r"[\W_]|(?<=[a-z])(?=[A-Z])", header)]
    return [(plain(header[:cut]), header[cut:]) for cut in reversed(cuts)]


def _qualified(name: str, kind: Type, rest: str, units: Units) -> Title | None:
    rest = rest.translate(dict.fromkeys(map(ord, _BRACKETS), " ")).strip(" \t\r\n_,/-:*")
    if rest.lower() in _REMARKS:
        return Title(name, exact=False)
    if kind.kind == "number":
        unit = find_unit(re.sub(r"(?i)^in[\s_]", "", rest), units)
        return Title(name, unit, exact=False) if unit else None
    words = set(re.split(r"[\s_,-]+", rest.lower())) - _IDLE
    if kind.kind == "date":
        return None if words - _STARTS else Title(name, exact=False)
    marks = _STARTS | _ENDS if kind.period else set()
    if kind.kind != "time" or words - marks - {"utc", "gmt"} or (words & _STARTS and words & _ENDS):
        return None
    ends = bool(words & _ENDS) if words & marks else None
    return Title(name, None, ends, UTC if words - marks else None, exact=False)


def narrowed(name: str, found: dict[int, Title]) -> tuple[dict[int, Title], int | None]:
    """The columns that may be `name`, less one that only gives its end; and that one's place."""
    if Title(name) in found.values():  # Beside `node`, a `node id` is something else.
        found = {at: title for at, title in found.items() if title != Title(name, exact=False)}
    if len(found) == 2 and len(ends := [at for at in found if found[at].ends]) == 1:
        return {at: title for at, title in found.items() if at != ends[0]}, ends[0]
    return found, None
