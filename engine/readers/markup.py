"""Reads the records of an XML file: the elements of which there are most, with plain children."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn
from xml.parsers import expat

from engine.data.flaws import refusal
from engine.data.raw import Traits
from engine.data.store import Location
from engine.readers import limits
from engine.readers.files import File
from engine.readers.grids import Grid
from engine.readers.headings import Dialect, Heading, Record


@dataclass
class _Element:
    tag: str
    line: int
    values: dict[str, str]
    text: list[str] = field(default_factory=list)
    children: bool = False
    flat: bool = True


class XmlTable(Grid):
    """A record also has the values that stand before it in the elements around it."""

    def __init__(self, file: File, dialect: Dialect) -> None:
        super().__init__(file, dialect, file.stem, Traits(file.within, typed=False))

    @cached_property
    def _tag(self) -> str | None:
        counts = Counter(tag for tag, _, _ in self._walk(None))
        return max(reversed(counts), key=counts.__getitem__, default=None)

    @cached_property
    def heading(self) -> Heading:
        names: dict[str, None] = {}
        for _, _, values in self._walk(self._tag):
            names |= dict.fromkeys(values)
        return Heading(list(names), 0, [], 0)

    def records(self) -> Iterator[Record]:
        names = self.heading.headers
        for _, line, values in self._walk(self._tag):
            yield line, [values.get(name, "") for name in names]

    def rows(self) -> Iterator[Record]:
        """Several records may share a line, so a row's number also counts those."""
        self._lines: list[int] = []
        for index, (line, cells) in enumerate(self.records()):
            self._lines.append(line)
            yield index, cells

    def locate(self, row: int | None = None) -> Location:
        return self.at_line(None if row is None else self._lines[row])

    def _walk(self, wanted: str | None) -> Iterator[tuple[str, int, dict[str, str]]]:
        walker = _Walker(self, wanted)
        try:
            with self.file.reading(), self.file.path.open("rb") as stream:
                while block := stream.read(1 << 20):
                    yield from walker.feed(block)
                yield from walker.feed(b"")
        except (expat.ExpatError, LookupError) as failure:
            line, reason = getattr(failure, "lineno", 1), str(failure).partition(":")[0]
            raise refusal(self.at_line(line), f"this is not whole XML: {reason}") from None


class _Walker:
    def __init__(self, table: XmlTable, wanted: str | None) -> None:
        self.table, self.wanted, self.open = table, wanted, [_Element("", 0, {})]
        self.found: list[tuple[str, int, dict[str, str]]] = []
        self.names: set[str] = set()
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_entities
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self.open[-1].text.append(text)

    def feed(self, block: bytes) -> list[tuple[str, int, dict[str, str]]]:
        self.found = []
        self.parser.Parse(block, not block)
        return self.found

    def _here(self) -> Location:
        return self.table.at_line(self.parser.CurrentLineNumber)

    def _refuse_entities(self, *_: object) -> NoReturn:
        help = "entities are never expanded: take the DOCTYPE out"
        raise refusal(self._here(), "this XML declares a document type", help)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        values = {name: value for name, value in attributes.items() if " " not in name}
        self.names |= {tag, *values}
        if len(self.open) > limits.XML_DEPTH:
            raise limits.beyond(self._here(), "this nests too deep", f"{limits.XML_DEPTH} levels")
        if len(self.names) > limits.COLUMNS:
            raise limits.beyond(self._here(), "this has too many names", f"{limits.COLUMNS:,}")
        self.open[-1].children, self.open[-1].text = True, []
        self.open.append(_Element(tag.rpartition(" ")[2], self.parser.CurrentLineNumber, values))

    def _end(self, _: str) -> None:
        element, parent = self.open.pop(), self.open[-1]
        if not element.children and (text := "".join(element.text).strip()):
            if element.tag in parent.values and parent.tag == self.wanted:
                raise refusal(self._here(), f"this record has `{element.tag}` twice")
            parent.values |= element.values | {element.tag: text}
        elif element.values:
            parent.flat = False
            if element.tag == self.wanted:
                around = {name: v for outer in self.open for name, v in outer.values.items()}
                self.found.append((element.tag, element.line, around | element.values))
            elif element.flat:
                parent.values |= element.values
                self.found += [(element.tag, element.line, {})] * (self.wanted is None)
