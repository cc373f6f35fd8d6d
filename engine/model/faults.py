"""The reasons for which a value cannot be worked out."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from enum import IntEnum

_CODES_PER_KIND = 10**8


class FaultKind(IntEnum):
    """Among the rows of an aggregate the lowest kind wins, so absence never hides an error."""

    TOO_LARGE = 1
    NOT_IN_FORCE = 2
    CHANGED_IN_PERIOD = 3
    MISSING = 4
    DIVISION_BY_ZERO = 5
    CONFLICT = 6
    NO_CASE = 7
    NOTHING_TO_SHARE_OVER = 8
    POOL_DIFFERS = 9
    ABSENT = 10


FIRST_ABSENT_CODE = FaultKind.ABSENT * _CODES_PER_KIND


@dataclass(frozen=True)
class Fault:
    """`subject` names the input or rule at fault; for a conflict, the two exceptions."""

    kind: FaultKind
    subject: str = ""

    @property
    def code(self) -> int:
        """What SQL carries in place of the fault."""
        return self.kind * _CODES_PER_KIND + zlib.crc32(self.subject.encode()) % _CODES_PER_KIND
