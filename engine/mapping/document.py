"""Parses a mapping file, and places whatever is wrong with it at a line."""

from __future__ import annotations

import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from engine.data.store import Location
from engine.mapping import model
from engine.mapping.model import FORMAT, MappingFile, Preset
from engine.readers import limits
from grammar.problems import Problem, Source, Span, TariffError, did_you_mean, error, listing

KeyPath = tuple[str | int, ...]

_NAME = r"""[\w-]+|"[^"\n]*"|'[^'\n]*'"""
_STATEMENT = re.compile(rf"(?m)^[ \t]*(\[*)[ \t]*((?:{_NAME})(?:[ \t]*\.[ \t]*(?:{_NAME})){{0,9}})")
_PARTS: dict[str, type[model.Part]] = {"time": model.Time, "wide": model.Wide}
_EXPECTED = {
    "string_type": "must be text in quotes",
    "dict_type": "must be a table of settings, as in `{ name = value }`",
    "model_type": "must be a table of settings, as in `{ name = value }`",
    "string_pattern_mismatch": 'must be one character, such as ";" or "\\t"',
    "too_short": "may not be empty",
}


class Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        written = self._parsed()
        if isinstance(found := written.get("format"), int) and found > FORMAT:
            message = f"this mapping is in format {found}, and this program reads up to {FORMAT}"
            raise self.error(("format",), message, "install a later release")
        try:
            self.mapping = MappingFile.model_validate(written)
        except ValidationError as failure:
            found = {each["loc"]: self._problem(each) for each in failure.errors()[:20]}
            own = [p for at, p in found.items() if not any(o[:-1] == at for o in found if o)]
            raise TariffError(*own) from None

    def error(self, path: KeyPath, message: str, help: str | None = None) -> TariffError:
        return error(message, self.span(path), help)

    def span(self, path: KeyPath) -> Span:
        """The line whose keys follow a path farthest."""
        best, table, entries = (0, 0, 1), list[str | int](), Counter[str]()
        for found in _STATEMENT.finditer(self.source.text):
            keys: list[str | int] = [key.strip("\"'") for key in re.findall(_NAME, found[2])]
            if found[1]:
                entries[str(keys[-1])] += len(found[1]) == 2
            keys = keys if found[1] else table + keys
            if keys[0] == "tables" and keys[1:] and not (keys[2:] and isinstance(keys[2], int)):
                keys.insert(2, max(0, entries[str(keys[1])] - 1))
            table = keys if found[1] else table
            pairs = enumerate(zip(keys, path, strict=False))
            depth = next((i for i, (a, b) in pairs if a != b), min(len(keys), len(path)))
            if depth > best[0]:
                best = depth, found.start(2), found.end(2)
        return Span(self.source, *best[1:])

    def _parsed(self) -> dict[str, Any]:
        text = self.source.text
        if deep := re.search(r"(?:[\[{][^\[\]{}]{0,200}){30}|(?:\.[\w-]{1,99}){30}", text):
            raise error("this nests too deep", Span(self.source, deep.start(), deep.start() + 1))
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except (ValueError, RecursionError, ArithmeticError) as failure:
            reason, _, place = str(failure).partition(" (at ")
            line, column = map(int, re.findall("[0-9]+", place) or (text.count("\n") + 1, 1))
            start = sum(len(each) + 1 for each in text.split("\n")[: line - 1]) + column - 1
            span = Span(self.source, start, start + 1)
            message = f"this is not TOML: {reason[:1].lower()}{reason[1:100]}"
            raise error(message, span, _toml_help(span.line_text, reason)) from None

    def _problem(self, failure: Mapping[str, Any]) -> Problem:
        path, kind, help = failure["loc"], failure["type"], None
        name = next((step for step in reversed(path) if isinstance(step, str)), "the mapping")
        if kind == "extra_forbidden":
            known = _part_at(path).model_fields
            help = did_you_mean(name, known) or f"here there may be {listing(known, 'or')}"
            message = f"there is no setting `{name}`"
        elif kind == "missing":
            message = f"`{name}` is missing"
            help = f"start the file with `format = {FORMAT}`" if name == "format" else None
        elif kind == "value_error":
            message = f"`{name}` {failure['ctx']['error']}"
        else:
            words = re.sub(r"^\w+( input)? should", "must", failure["msg"]).replace("'", '"')
            message = f"`{name}` {_EXPECTED.get(kind, words)}"
        return Problem(message, self.span(path), help)


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as stream:
            raw = stream.read(limits.MAPPING_BYTES + 1)
    except OSError as failure:
        raise error(f"cannot read this file: {failure.strerror}", place=str(path)) from None
    if len(raw) > limits.MAPPING_BYTES:
        limit = f"{limits.MAPPING_BYTES:,} bytes"
        raise limits.beyond(Location(path.name), "this mapping is too long", limit)
    return Document(Source.decoded(path.name, raw))


@cache
def presets_in(folder: Path) -> dict[str, Preset]:
    return {
        path.stem: Preset.model_validate(tomllib.loads(path.read_text("utf-8")))
        for path in sorted(folder.glob("*.toml"))
    }


def _part_at(path: KeyPath) -> type[model.Part]:
    if len(path) <= 4:
        return model.Entry if path[1:] else MappingFile
    return _PARTS.get(str(path[3]), model.Column)


def _toml_help(line: str, reason: str) -> str:
    if "\\" in line:
        return "write a path with forward slashes, as in data/meter.csv"
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return 'use straight quotes ("), not the curly ones that a word processor makes'
    if "\u00a0" in line:
        return "this line has a no-break space, as pasted text may: type an ordinary one"
    if "twice" in reason or "overwrite" in reason:
        return "a setting is given once; a table that has several entries starts each with [[...]]"
    return 'a setting is `name = "text"`, with quotes round text and round a name that has spaces'
