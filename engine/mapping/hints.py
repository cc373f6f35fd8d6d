"""What a header says of its column, whatever the rulebook calls it."""

from __future__ import annotations

import re

from engine.data.titles import find_unit, splits
from engine.model.units import Unit, Units


def words_of(text: str) -> list[str]:
    return re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower())


def says_end(header: str) -> bool | None:
    """None if it speaks of neither end of an interval."""
    words = " ".join(words_of(header))
    if re.search(r"\b(interval|hour|period|time)?end(ing|s|time)?\b", words):
        return True
    return False if re.search(r"start|begin", words) else None


def says_utc(header: str) -> bool:
    return bool({"utc", "gmt"} & {*words_of(header)})


def unit_in(header: str, units: Units) -> Unit | None:
    """In brackets, as its last words or its first, or run on as in `INITIALMW`."""
    rests = [header, *(rest.strip(" _,-") for _, rest in reversed(splits(header)))]
    watts = re.findall(r"(?i)(?:^|[\W_])([kMG]Wh?)(?:[\W_])|([kMG]Wh?)\s*$", header)
    for text in [*re.findall(r"[(\[]([^()\[\]]+)[)\]]", header), *rests, *map("".join, watts)]:
        unit = find_unit(text, units)
        # `Day` and `Max` and `Min` are seldom units in a header.
        if unit and (
            not re.fullmatch(r"(?i)s|min|hour|day|week|month|year", text) or f"({text})" in header
        ):
            return unit
    return None
