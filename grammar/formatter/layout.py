"""Sets words on lines: indents each line, and breaks those that are too long."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

from grammar.formatter.spacing import space_between, stands_apart
from grammar.formatter.words import Part, Word

WIDTH = 100
STEP = 2


def lay_out(words: list[Word]) -> str:
    blocks = _blocks(words)
    text, margin = "", 0
    earlier: tuple[Word, bool] | None = None
    for block in blocks:
        head = next((word for word in block if word.opens_declaration), None)
        margin = STEP if head and earlier and _is_column(earlier[0], block) else 0
        lines = _fitted(block, margin)
        long = bool(head) and _is_long(lines)
        apart = bool(head and earlier and stands_apart(earlier[0], head, long or earlier[1]))
        text += "\n" * bool(text and (apart or block[0].gap.count("\n") > 1))
        text += "".join(line.text + "\n" for line in lines)
        earlier = (head, long) if head else earlier
    return text


def _blocks(words: list[Word]) -> list[list[Word]]:
    """Each declaration, with the comments above it and the one at the end of its last line."""
    blocks: list[list[Word]] = []
    complete = True
    for word in words:
        above = word.is_comment and not word.path and ("\n" in word.gap or not blocks)
        if complete and (above or word.opens_declaration):
            blocks.append([])
            complete = False
        blocks[-1].append(word)
        complete = complete or word.opens_declaration
    return blocks


def _is_column(earlier: Word, block: list[Word]) -> bool:
    """An input that names no table is set in under the table above it."""
    own = [word for word in block if word.path and not word.is_comment]
    placed = any(word.text == "in" and word.owner == "input" for word in own)
    under = earlier.path[0].rule in ("table", "input")
    return under and own[0].path[0].rule == "input" and own[0].text != "amend" and not placed


@dataclass
class _Line:
    text: str
    words: list[Word] = field(default_factory=list)


def _is_long(lines: list[_Line]) -> bool:
    return sum(bool(line.words and line.words[0].path) for line in lines) > 1


def _fitted(block: list[Word], margin: int) -> list[_Line]:
    breaks = {word for word in block if "\n" in word.gap or word.opens("given", "expect")}
    while True:
        page = _Page(margin)
        for before, word in zip([None, *block], block, strict=False):
            page.put(before, word, new_line=not before or word in breaks)
        if not (more := next(filter(None, map(page.best_breaks, page.lines)), None)):
            return page.lines
        breaks.update(more)


@dataclass
class _Page:
    """One declaration as it is being set. `brackets` holds the indent inside each open one."""

    margin: int
    lines: list[_Line] = field(default_factory=list)
    columns: dict[int, int] = field(default_factory=dict)
    depths: dict[Word, int] = field(default_factory=dict)
    brackets: list[tuple[Word, int]] = field(default_factory=list)
    comments: list[_Line] = field(default_factory=list)

    def put(self, before: Word | None, word: Word, new_line: bool) -> None:
        if new_line or not before:
            self._start_line(before, word)
        else:
            self.lines[-1].text += space_between(before, word)
        line = self.lines[-1]
        column = self.columns[word.start] = len(line.text.rpartition("\n")[2])
        line.text += word.text
        line.words.append(word)
        if word.text == ")":
            self.brackets.pop()
        self.depths[word] = len(self.brackets)
        if word.text == "(":
            self.brackets.append((word, column + 1))

    def _start_line(self, before: Word | None, word: Word) -> None:
        if before and word.gap.count("\n") > 1:
            self.lines.append(_Line(""))
        if self.brackets and self._ends_line(self.brackets[-1][0]):
            hanging = len(self.lines[-1].text) - len(self.lines[-1].text.lstrip()) + STEP
            self.brackets[-1] = (self.brackets[-1][0], hanging)
        if word.is_comment and word.path:
            self.lines.append(_Line(""))
            self.comments.append(self.lines[-1])
            return
        indent = " " * self._indent(before, word)
        for comment in self.comments:  # A comment is set in as far as what it speaks of.
            comment.text = indent + comment.text
        self.comments.clear()
        self.lines.append(_Line(indent))

    def _ends_line(self, bracket: Word) -> bool:
        return [word for word in self.lines[-1].words if not word.is_comment][-1:] == [bracket]

    def _indent(self, before: Word | None, word: Word) -> int:
        if not word.path or word.opens_declaration:
            return self.margin
        bracket, inside = self.brackets[-1] if self.brackets else (None, 0)
        if word.text == ")":
            return max(inside - STEP, self.margin + STEP)
        cases = _innermost(word, "cases")
        if cases and cases.start < word.start and not (bracket and bracket.start > cases.start):
            aligned = word.text in ("when", "otherwise")
            return self.columns[cases.start] + (0 if aligned else STEP)
        if bracket:
            return inside
        follows_lone_keyword = before and self.lines[-1].words == [before] and before.text == "="
        clause = _opens_clause(word) or (before and _ends_heading(before))
        return self.margin + (STEP if clause and not follows_lone_keyword else 2 * STEP)

    def best_breaks(self, line: _Line) -> list[Word]:
        """Where to break a line that is too long: at the loosest joints that it has."""
        words = [word for word in line.words if not word.is_comment]
        if not words or self._end(words[-1]) <= WIDTH or any("\n" in w.text for w in words[:-1]):
            return []
        joints = {
            word: (self.depths[word], rank)
            for before, word in pairwise(words)
            if (rank := _joint(before, word)) is not None
        }
        loosest = [word for word in joints if joints[word] == min(joints.values())]
        if not loosest or joints[loosest[0]][1] <= _ONE_TO_A_LINE:
            return loosest
        fitting = [word for word in loosest if self.columns[word.start] <= WIDTH + 1]
        return fitting[-1:] or loosest[:1]

    def _end(self, word: Word) -> int:
        return self.columns[word.start] + len(word.text.partition("\n")[0])


_ONE_TO_A_LINE = 2


def _joint(before: Word, word: Word) -> int | None:
    """How loosely a word is tied to the one before it; None if they should share a line."""
    cases = _innermost(word, "cases")
    if _opens_clause(word) and word.text in ("=", "when", "that", "unless"):
        return 0
    if _opens_clause(word) and word.opens("description", "cite", "called", "item", "because"):
        return None if before.text == "," else 1
    if cases and cases.start < word.start and word.text in ("when", "otherwise"):
        return 2
    if word.opens("literals") and _innermost(word, "grid"):
        return 2
    if _ends_heading(before) or (len(word.path) == 1 and word.text in ("from", "on", "given")):
        return 3
    ranks = {"then": 3, "where": 3, "and": 4, "or": 4, "+": 6, "-": 6, "*": 7, "/": 7}
    if word.text in ranks and word.owner not in ("negative", "negative_literal", "ratio"):
        return ranks[word.text]
    return 5 if before.text == "," else None


def _opens_clause(word: Word) -> bool:
    """An attribute, or a keyword that belongs to the declaration itself."""
    inner = [part for part in word.path[1:] if part.rule != "attributes"]
    if not inner:
        return word.kind != "NAME"
    return inner[0].start == word.start and (
        len(inner) < len(word.path) - 1 or word.path[0].rule in ("header", "version", "example")
    )


def _ends_heading(word: Word) -> bool:
    """The colon of a guarantee, or the title of some results."""
    return len(word.path) == 1 and (
        word.kind == "STRING" or (word.text == ":" and word.owner == "guarantee")
    )


def _innermost(word: Word, rule: str) -> Part | None:
    return next((part for part in reversed(word.path) if part.rule == rule), None)
