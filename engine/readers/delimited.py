"""Reads a CSV file, or one with another separator. DuckDB reads a large one that is tidy."""

from __future__ import annotations

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

import duckdb

from engine.data.database import Database, file_literal, literal, quoted
from engine.data.flaws import refusal
from engine.data.raw import Traits
from engine.data.store import Location
from engine.readers import limits
from engine.readers.encodings import UTF8, WINDOWS, declared_encoding, eight_bit_encoding
from engine.readers.files import File
from engine.readers.grids import Grid
from engine.readers.headings import Dialect, Record
from grammar.problems import TariffError

LARGE_BYTES = 200_000

_SEPARATORS = ",;\t|"
_SAMPLE_LINES, _SAMPLE_BYTES = 2 * limits.TITLE_ROWS, 200_000
_NAMES_SEPARATOR = re.compile(r'"?sep=(.)"?\s*')


class CsvTable(Grid):
    """If DuckDB read it, `#row` counts its records, and lines are found only when asked for."""

    def __init__(self, file: File, dialect: Dialect) -> None:
        super().__init__(file, dialect, file.stem, Traits(file.within, typed=False))
        self._direct = False

    def headers(self, database: Database | None = None) -> list[str]:
        if not self.heading.headers:
            raise refusal(self.file.place, "there is no data: this file is empty")
        return self.heading.headers

    def stream(self, database: Database) -> str | None:
        self._direct = self._suits_duckdb()
        return self._scan() if self._direct else None

    def open(self, database: Database) -> str:
        self._direct = False
        if self._suits_duckdb():
            with suppress(duckdb.InvalidInputException):
                relation, self._direct = self._read_directly(database), True
                return relation
        if not self._known_encoding and eight_bit_encoding(self.file) == WINDOWS:
            self._encoding = WINDOWS
        if self._encoding == WINDOWS and not self._known_encoding:
            self.traits.notes["not UTF-8, so read as Windows-1252"] = None
        return super().open(database)

    def locate(self, row: int | None = None) -> Location:
        if row is None or not self._direct:
            return self.at_line(row)
        if self._one_line_each:
            return self.at_line(self._skipped + 1 + row)
        return self.at_line(self._record_lines[min(row, len(self._record_lines) - 1)])

    @cached_property
    def _known_encoding(self) -> str | None:
        return declared_encoding(self.file) or self.dialect.encoding

    @cached_property
    def _encoding(self) -> str:
        if self._known_encoding:
            return self._known_encoding
        start = self.file.start(_SAMPLE_BYTES)
        whole_lines = start if len(start) < _SAMPLE_BYTES else start[: start.rfind(b"\n") + 1]
        clean = whole_lines.decode("utf-8", "ignore").encode() == whole_lines
        return UTF8 if clean else eight_bit_encoding(self.file)

    def _lines(self) -> Iterator[str]:
        encoding, blanks = self._encoding, 0
        with (
            self.file.reading(),
            self.file.path.open(encoding=encoding, errors="replace", newline="") as stream,
        ):
            lines = iter(lambda: stream.readline(limits.LINE_LENGTH), "")
            for number, line in enumerate(lines, 1):
                if len(line) == limits.LINE_LENGTH:
                    limit = f"{limits.LINE_LENGTH:,} characters"
                    raise limits.beyond(self.at_line(number), "this line is too long", limit)
                if line.isspace() and (blanks := blanks + 1) > limits.BLANK_LINES:
                    limit = f"{limits.BLANK_LINES:,}"
                    raise limits.beyond(self.at_line(number), "too many lines are blank", limit)
                if "\ufffd" in line and (self._known_encoding or encoding == WINDOWS):
                    message = f"this line is not text in {encoding.removesuffix('-sig')}"
                    help = "save the file as UTF-8, or give its `encoding` in a mapping"
                    raise refusal(self.at_line(number), message, help)
                yield line.removeprefix("\ufeff").removeprefix("\x1a")

    @cached_property
    def _separator(self) -> str:
        sample = list(islice(self._lines(), _SAMPLE_LINES))
        named = _NAMES_SEPARATOR.fullmatch(sample[0]) if sample else None
        chosen = self.dialect.separator or (named and named[1] in _SEPARATORS and named[1])
        chosen = chosen or max(_SEPARATORS, key=lambda each: self._fit(sample, each))
        self.traits.commas_likely = chosen == ";"
        return chosen

    def _fit(self, sample: list[str], separator: str) -> tuple[int, ...]:
        """How many headers it lets us know, then how evenly it parts the lines."""
        rows: list[list[str]] = []
        with suppress(TariffError):
            rows.extend(cells for _, cells in self._parsed(sample, separator) if len(cells) > 1)
        if not rows or not any(separator in line for line in sample):
            return (0, 0, 0)
        width, lines = Counter(map(len, rows)).most_common(1)[0]
        return max(map(self.dialect.score, rows[: limits.TITLE_ROWS])), lines, width

    def _parsed(self, lines: Iterable[str], separator: str) -> Iterator[Record]:
        """Strictly, since a quote that is left open would swallow the rows after it."""
        padded = re.compile(rf'" +(?={re.escape(separator)}|\r?$)')
        tidied = (padded.sub('"', line) if '" ' in line else line for line in lines)
        spaces = separator != " "
        reader, line = (
            csv.reader(tidied, delimiter=separator, skipinitialspace=spaces, strict=True),
            1,
        )
        try:
            for cells in reader:
                if cells:
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as failure:
            if "limit" in str(failure):
                subject = "a value here is too long, or a quote is not closed"
                limit = f"{csv.field_size_limit():,} characters"
                raise limits.beyond(self.at_line(line), subject, limit) from None
            help = 'a value in quotes ends with one, and a quote inside it is doubled: "5"" pipe"'
            raise refusal(self.at_line(line), "a quote here is not closed", help) from None

    def records(self) -> Iterator[Record]:
        found = self._parsed(self._lines(), self._separator)
        found = (
            (line, cells)
            for line, cells in found
            if (cells[0].strip() or "".join(cells).strip())
            and (line > 1 or not cells[0].startswith("sep="))
        )
        return self._tagged(found, *self.dialect.tags) if self.dialect.tags else found

    def _tagged(self, records: Iterator[Record], header: str, data: str) -> Iterator[Record]:
        """Of a file with several reports, each under its own headers, the one that is wanted."""
        wanted, taking, sent = self._wanted_report, False, False
        for line, cells in records:
            if cells[0] == header:
                taking = cells == wanted
                if taking and not sent:
                    yield line, cells
                sent = sent or taking
            elif cells[0] == data and taking:
                yield line, cells

    @cached_property
    def _wanted_report(self) -> list[str]:
        assert self.dialect.tags
        start = self.dialect.tags[0] + self._separator
        lines = (line for line in self._lines() if line.replace('"', "", 2).startswith(start))
        reports = [cells for _, cells in self._parsed(lines, self._separator)]
        if not reports:
            message = f"no line starts with `{start}`, as the headers of such a file do"
            raise refusal(self.file.place, message)
        best = max(reports, key=self.dialect.score)
        if any(each != best and each[:3] == best[:3] for each in reports):
            message = "one report stands in this file under two different lines of headers"
            raise refusal(self.file.place, message, "keep the files that it was joined from apart")
        return best

    @cached_property
    def _skipped(self) -> int:
        """The lines before the data, or 0 if one of those records takes several."""
        start = list(islice(self.records(), self.heading.size))
        broken = any("\n" in cell or "\r" in cell for _, cells in start for cell in cells)
        return 0 if broken or not start else start[-1][0]

    def _suits_duckdb(self) -> bool:
        return (
            self.file.path.stat().st_size >= LARGE_BYTES
            and self._encoding in (UTF8, "utf-8")
            and not self.dialect.tags
            and len(self.heading.headers) > 1
            and self._skipped > 0
            and b'  "' not in self.file.start(_SAMPLE_BYTES)
        )

    def _scan(self) -> str:
        columns = ", ".join(f"'c{at}': 'VARCHAR'" for at in range(len(self.heading.headers)))
        return (
            f"read_csv({file_literal(self.file.path)}, header=false, "
            f"skip={self._skipped}, auto_detect=false, delim={literal(self._separator)}, "
            f"""quote='"', escape='"', compression='none', hive_partitioning=false, """
            f"columns={{{columns}}})"
        )

    def _read_directly(self, database: Database) -> str:
        headers, table = self.heading.headers, quoted(database.scratch_name("raw"))
        cells = [f"c{index}" for index in range(len(headers))]
        database.query(f"CREATE TABLE {table} AS FROM {self._scan()}")
        texts = f"concat({', '.join(cells)})"
        is_data = (
            f"CASE WHEN c0 > '!' AND c0 <> {literal(headers[0])} THEN true "
            f"ELSE trim({texts}, ' \t') NOT IN ('', {literal(''.join(headers).strip())}) END"
        )
        return f'(SELECT *, rowid AS "#row" FROM {table} WHERE {is_data})'

    @cached_property
    def _one_line_each(self) -> bool:
        with self.file.reading(), self.file.path.open("rb") as stream:
            for _ in range(self._skipped):
                stream.readline(limits.LINE_LENGTH)
            blocks = iter(lambda: stream.read(1 << 24) + stream.readline(), b"")
            return b"\n" in self.file.start(_SAMPLE_BYTES) and not any(
                b'"' in b or b"\n\n" in b"\n" + b.replace(b"\r", b"") for b in blocks
            )

    @cached_property
    def _record_lines(self) -> array[int]:
        records = self._parsed(self._lines(), self._separator)
        return array("Q", (line for line, _ in records if line > self._skipped))
