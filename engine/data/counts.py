"""SQL for numbers in plain form, which need no Python."""

from __future__ import annotations

import re

EXACT, ROUNDED, UNREAD = 0, 1, 2

_FIXED_POINT = re.compile(r"U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|DECIMAL\(.*")


def counted_sql(cell: str, raw_type: str, places: int) -> tuple[str, str]:
    """SQL for a number as a count of its last decimal place, and for the state of that."""
    digits, integer = (18, "BIGINT") if places <= 9 else (38, "HUGEINT")
    decimal, scale = f"DECIMAL({digits}, {places})", 10**places

    def count(number: str) -> str:
        part = f"(({number} - trunc({number})) * {scale})::{integer}"
        return f"trunc({number})::{integer} * {scale} + {part}"

    if _FIXED_POINT.fullmatch(raw_type):
        held = f"TRY_CAST({cell} AS {decimal})"
        state = f"WHEN {held} IS NULL THEN {UNREAD} WHEN {held} <> {cell} THEN {ROUNDED}"
        return count(held), f"CASE WHEN {cell} IS NULL THEN {EXACT} {state} ELSE {EXACT} END"
    text, whole = f"{cell}::VARCHAR", f"-?[0-9]{{1,{min(18, digits - places - 1)}}}"
    short = (
        f"regexp_full_match({text}, '{whole}(\\.[0-9]{{1,{max(places, 1)}}}0*)?')"
        if places
        else f"regexp_full_match({text}, '{whole}(\\.0+)?')"
    )
    ordinary = f"regexp_full_match({text}, '{whole}(\\.[0-9]{{1,40}})?')"
    value = f"WHEN {ordinary} THEN {count(f'{text}::{decimal}')}"
    state = f"WHEN {short} THEN {EXACT} WHEN {ordinary} THEN {ROUNDED}"
    if raw_type == "DOUBLE" and places <= 9:
        # Below 15 digits, no two decimals share a double.
        scaled = f"round({cell} * {scale})"
        is_decimal = f"abs({cell}) < {10 ** (15 - places)} AND {scaled} / {scale} = {cell}"
        value = f"WHEN {is_decimal} THEN TRY_CAST({scaled} AS BIGINT) {value}"
        state = f"WHEN {is_decimal} THEN {EXACT} {state}"
    return f"CASE {value} END", f"CASE WHEN {cell} IS NULL THEN {EXACT} {state} ELSE {UNREAD} END"
