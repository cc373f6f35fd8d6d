"""What a file's columns seem to hold, judged from their headers and their first rows."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property

from engine.data.database import Database
from engine.data.moments import Moment, epoch_seconds, orders_of, read_clock, read_moment
from engine.data.numbers import NumberReader
from engine.data.raw import RawTable
from engine.mapping.hints import words_of
from engine.model.times import UnreadableError
from engine.model.units import DOLLARS, Units

_SAMPLE_ROWS, _MOST_VALUES = 20_000, 2_000


@dataclass
class Profile:
    """`values` are some of the distinct texts, in the order in which they come."""

    position: int
    header: str
    values: list[str]

    @cached_property
    def words(self) -> set[str]:
        return set(words_of(self.header))

    @cached_property
    def moments(self) -> list[Moment]:
        """Empty unless the column holds dates or times."""
        dated = bool(self.words & {"date", "day", "time", "dt", "interval", "hour", "timestamp"})
        if not dated and all(re.fullmatch(r"[0-9.,]+", value) for value in self.values):
            return []
        orders = [each for value in self.values if len(each := orders_of(value) or set()) == 1]
        order = next(iter(orders[0])) if orders else "month first"
        try:
            return [read_moment(value, order) for value in self.values]
        except UnreadableError:
            return []

    @property
    def doubtful_dates(self) -> bool:
        return {len(orders_of(value) or ()) for value in self.values} - {0} == {2}

    @property
    def is_day(self) -> bool:
        return bool(self.moments) and not any(m.wall.hour or m.wall.minute for m in self.moments)

    @cached_property
    def is_clock(self) -> bool:
        return self._mostly(read_clock)

    @cached_property
    def is_number(self) -> bool:
        def read(text: str) -> object:
            return NumberReader(DOLLARS, Units())(re.sub("[,.%]", "", text))

        return not self.moments and self._mostly(read)

    @property
    def is_name(self) -> bool:
        return bool(self.values) and not (self.moments or self.is_clock or self.is_number)

    def counts_to(self, most: int) -> int | None:
        """The highest value, if all are whole numbers up to `most`."""
        found = [re.fullmatch(r"(?i)(?:he ?)?([0-9]{1,3})(?::00)?[*x]?", v) for v in self.values]
        numbers = [int(each[1]) for each in found if each]
        whole = numbers and len(numbers) == len(found)
        return max(numbers) if whole and max(numbers) <= most else None

    @property
    def step(self) -> int:
        """The seconds between rows, or 0 if they show none that goes into an hour."""
        if self.moments:
            walls = (m.wall if m.wall.tzinfo else m.wall.replace(tzinfo=UTC) for m in self.moments)
            times = [int(epoch_seconds(wall)) for wall in walls]
        else:
            times = [
                read_clock(v).seconds for v in self.values if re.fullmatch("[0-9:]+ ?[AP]?M?", v)
            ]
        step = math.gcd(*(time - times[0] for time in times))
        return step if step and not 3600 % step and not step % 60 else 0

    def _mostly(self, read: Callable[[str], object]) -> bool:
        sample, bad = self.values[:50], 0
        for value in sample:
            try:
                read(value)
            except UnreadableError:
                bad += 1
        return bad < len(sample) / 2


def profiles(raw: RawTable, database: Database) -> tuple[list[Profile], str]:
    """Also gives SQL for the rows that they are judged from."""
    headers, sample = raw.headers(database), database.scratch_name("sample")
    database.query(f"CREATE TABLE {sample} AS FROM {raw.open(database)} LIMIT {_SAMPLE_ROWS}")
    found = []
    for index, header in enumerate(headers):
        values = database.query(
            f"SELECT trim(c{index}::VARCHAR) AS v FROM {sample} WHERE v <> '' "
            f'GROUP BY v ORDER BY min("#row") LIMIT {_MOST_VALUES}'
        )
        found += [Profile(index, header.strip(), [v for (v,) in values])] * bool(header.strip())
    return found, sample
