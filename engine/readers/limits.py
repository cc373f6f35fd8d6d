"""Limits on users' files. Each is well above real use, and is tested before it costs much."""

from __future__ import annotations

from engine.data.flaws import refusal
from engine.data.store import Location
from grammar.problems import TariffError

MB = 1_000_000

FILES = 10_000
NESTING = 3
UNPACKED_RATIO, UNPACKED_FLOOR, UNPACKED_CEILING = 400, 64 * MB, 50_000 * MB
LINE_LENGTH = 1 * MB
BLANK_LINES = 2_000_000
COLUMNS = 5_000
TITLE_ROWS = 50
WORKBOOK_BYTES = 1_000 * MB
SHEET_CELLS = 20_000_000
XML_DEPTH = 50
MAPPING_BYTES = 1 * MB


def most_unpacked(packed: int) -> int:
    return min(max(UNPACKED_FLOOR, packed * UNPACKED_RATIO), UNPACKED_CEILING)


def beyond(location: Location, subject: str, limit: str, help: str | None = None) -> TariffError:
    return refusal(location, f"{subject}, and the limit is {limit}", help)
