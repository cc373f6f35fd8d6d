"""A drafted mapping, before it is put into words."""

from __future__ import annotations

from dataclasses import dataclass, field

Setting = str | int | list[str]


@dataclass(frozen=True)
class Line:
    """`guess` says why a setting is in doubt. One with a `question` is left to the user."""

    key: tuple[str, ...]
    value: Setting
    guess: str | None = None
    question: str | None = None


@dataclass
class DraftEntry:
    """`used` has the positions of the columns that it reads, and `amounts` those for inputs."""

    table: str
    lines: list[Line] = field(default_factory=list)
    score: float = 0
    used: set[int] = field(default_factory=set)
    amounts: set[int] = field(default_factory=set)
    sure: bool = False

    def say(
        self, *key: str, value: Setting, guess: str | None = None, question: str | None = None
    ) -> None:
        self.lines.append(Line(key, value, guess, question))


@dataclass
class Draft:
    """`unplaced` names the files that fit no table, each with the reason."""

    entries: list[DraftEntry] = field(default_factory=list)
    unplaced: dict[str, str] = field(default_factory=dict)
