"""A table whose rows Python reads: a sheet, XML, or a CSV file that is small or untidy."""

from __future__ import annotations

import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, takewhile

import duckdb

from engine.data.database import Database, file_literal, quoted
from engine.data.flaws import clipped, counted, refusal
from engine.data.raw import Traits
from engine.data.store import Location
from engine.readers import limits
from engine.readers.files import File
from engine.readers.headings import Dialect, Heading, Record, filled, find_heading
from grammar.problems import TariffError

_MOST_BAD_LINES = 20


class Grid(ABC):
    """A row's `#row` is its line."""

    def __init__(self, file: File, dialect: Dialect, name: str, traits: Traits) -> None:
        self.file, self.dialect, self.name, self.traits = file, dialect, name, traits

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Each record that is not blank, with the line on which it starts."""

    def at_line(self, line: int | None) -> Location:
        return Location(self.file.label, line)

    def locate(self, row: int | None = None) -> Location:
        return self.at_line(row)

    def headers(self, database: Database | None = None) -> list[str]:
        return self.heading.headers

    @cached_property
    def heading(self) -> Heading:
        last = self.dialect.header_row
        if last and last > 1000 * limits.TITLE_ROWS:
            raise refusal(self.locate(), f"the headers cannot be as far down as row {last:,}")
        start = takewhile(lambda r: r[0] <= last + 1, self.records()) if last else self._start()
        heading = find_heading(list(start), self.dialect)
        if not heading and last:
            raise refusal(self.at_line(last), "the mapping looks for headers here, but it is blank")
        if not heading:
            return Heading([], 0, [], 0)
        if len(heading.headers) > limits.COLUMNS:
            subject = f"this has {len(heading.headers):,} columns"
            raise limits.beyond(self.at_line(heading.line), subject, f"{limits.COLUMNS:,}")
        self._take_title(heading)
        return heading

    def _start(self) -> list[Record]:
        """A bad line among the data is reported when the data is read."""
        found: list[Record] = []
        try:
            found.extend(islice(self.records(), limits.TITLE_ROWS + 2))
        except TariffError:
            if not any(self.dialect.score(cells) for _, cells in found):
                raise
        return found

    def _take_title(self, heading: Heading) -> None:
        if not heading.above or self.dialect.header_row:
            return
        for line, cells in heading.above:
            figures = any(re.fullmatch(r"\s*-?[0-9.,]+\s*", cell) for cell in cells)
            if figures and filled(cells) >= max(3, filled(heading.headers) - 1):
                help = f"move it, or write `header_row = {heading.line}` in a mapping to skip it"
                message = (
                    f"this looks like data, but stands above the headers in row {heading.line}"
                )
                raise refusal(self.at_line(line), message, help)
        title = " ".join(
            cell.strip() for _, cells in heading.above for cell in cells if cell.strip()
        )
        rows = counted(len(heading.above), "row")
        self.traits.title = title[:10_000]
        self.traits.notes[f"{rows} above the headers taken as a title: `{clipped(title)}`"] = None

    def rows(self) -> Iterator[Record]:
        """The data, each row as wide as the headers."""
        headers, bad = self.heading.headers, list[TariffError]()
        width = len(headers)
        for line, cells in islice(self.records(), self.heading.size, None):
            if len(cells) != width and (fitted := self._fitted(cells, width)) is not None:
                cells = fitted
            if len(cells) != width:
                bad.append(self._misfit(line, cells))
                if len(bad) == _MOST_BAD_LINES:
                    break
            elif cells != headers or width == 1:  # Files that were joined repeat their headers.
                yield line, cells
        if bad:
            raise TariffError(*(problem for each in bad for problem in each.problems))

    def _fitted(self, cells: list[str], width: int) -> list[str] | None:
        """Only what has no header may be missing, and only what is blank may be extra."""
        if filled(cells[width:]) or filled(self.heading.headers[len(cells) :]):
            return None
        return (cells + [""] * width)[:width]

    def _misfit(self, line: int, cells: list[str]) -> TariffError:
        width = len(self.heading.headers)
        message = f"this line has {counted(len(cells), 'value')} for {counted(width, 'column')}"
        if len(cells) > width:
            help = "put quotes round a value that has the separator in it, such as 1,234.50"
        else:
            help = "complete it, or delete it if it is not data"
        return refusal(self.at_line(line), message, help)

    def open(self, database: Database) -> str:
        return self._store(database, self.rows())

    def _store(self, database: Database, rows: Iterable[Record]) -> str:
        name = database.scratch_name("raw")
        path = database.folder / f"{name}.csv"
        with path.open("w", encoding="utf-8", errors="replace", newline="") as clean:
            writer = csv.writer(clean, quoting=csv.QUOTE_ALL, lineterminator="\n")
            writer.writerows((line, *cells) for line, cells in rows)
        columns = "".join(f", 'c{i}': 'VARCHAR'" for i in range(len(self.heading.headers)))
        sql = (
            f"CREATE TABLE {quoted(name)} AS FROM read_csv({file_literal(path)}, header=false, "
            f"""auto_detect=false, delim=',', quote='"', escape='"', new_line='\\n', """
            f"max_line_size={8 * limits.LINE_LENGTH}, "
            f"hive_partitioning=false, columns={{'#row': 'BIGINT'{columns}}})"
        )
        try:
            database.query(sql)
        except duckdb.InvalidInputException:
            limit = f"{limits.LINE_LENGTH:,} characters"
            raise limits.beyond(self.locate(), "a row is too long", limit) from None
        path.unlink()
        return quoted(name)
