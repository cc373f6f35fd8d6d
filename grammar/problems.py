"""Places in users' files, and the problems reported at them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Source:
    name: str
    text: str = field(repr=False)

    @classmethod
    def decoded(cls, name: str, raw: bytes) -> Source:
        """From a file as any editor may have saved it."""
        try:
            text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", "replace")
        return cls(name, text.replace("\r\n", "\n").replace("\r", "\n"))


@dataclass(frozen=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line_text(self) -> str:
        return self.source.text[self.start - self.column + 1 :].partition("\n")[0]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong. `span` places it in rule text, `place` anywhere else."""

    message: str
    span: Span | None = None
    help: str | None = None
    label: str | None = None
    context: str | None = None
    place: str | None = None

    def __str__(self) -> str:
        where = self.span or self.place
        context = f" ({self.context})" if self.context else ""
        lines = [f"{where}: {self.message}{context}" if where else f"{self.message}{context}"]
        if self.span:
            lines += self._quotation(self.span)
        if self.help:
            lines.append(f"help: {self.help}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, str | int | None]:
        span = self.span
        return {
            "message": self.message,
            "place": str(span) if span else self.place,
            "file": span.source.name if span else None,
            "line": span.line if span else None,
            "column": span.column if span else None,
            "context": self.context,
            "help": self.help,
        }

    def _quotation(self, span: Span) -> list[str]:
        skipped = max(0, span.column - 100)
        line = span.line_text[skipped : skipped + 200].replace("\t", " ")
        indent = span.column - 1 - skipped
        carets = "^" * max(1, min(span.end - span.start, len(line) - indent))
        return [
            f"{span.line:>5} | {line}",
            f"      | {' ' * indent}{carets} {self.label or ''}".rstrip(),
        ]


class TariffError(Exception):
    """Bad input of any kind. `problems` holds everything that was found."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


def error(
    message: str,
    span: Span | None = None,
    help: str | None = None,
    *,
    label: str | None = None,
    place: str | None = None,
) -> TariffError:
    return TariffError(Problem(message, span, help, label, place=place))


class Problems:
    """Gathers problems so that several can be reported at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    @contextmanager
    def gathering(self, context: str | None = None) -> Iterator[None]:
        try:
            yield
        except TariffError as caught:
            self.found += [replace(p, context=p.context or context) for p in caught.problems]

    def raise_if_any(self) -> None:
        if self.found:
            raise TariffError(*self.found)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, 1, cutoff)
    return by_lower_case[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    close = nearest(word, known)
    return f"did you mean `{close}`?" if close else None


def listing(words: Iterable[str], conjunction: str = "and", quote: str = "`") -> str:
    quoted = [f"{quote}{word}{quote}" for word in words]
    if len(quoted) < 2:
        return "".join(quoted)
    return f"{', '.join(quoted[:-1])} {conjunction} {quoted[-1]}"
