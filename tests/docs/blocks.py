"""Finds the fenced blocks of the manual's pages. The words after the fence say how each is run.

tariff             a rulebook, whose examples must pass
tariff continued   more of the rulebook above
tariff fragment    parsed only
tariff wrong       must be refused with the error in the next block
LANGUAGE file=PATH written to the page's folder; `append` adds it, and `line=N` replaces a line
console            each `$` line is run, and must print the lines under it; `...` skips text
python, pycon      executed, or run as a doctest
"""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/**/*.md")]


@dataclass
class Block:
    language: str
    flags: list[str]
    text: str
    place: str

    def option(self, name):
        return dict(flag.partition("=")[::2] for flag in self.flags).get(name)


def blocks_of(page):
    fences = (t for t in MarkdownIt().parse(page.read_text("utf-8")) if t.type == "fence")
    for fence in fences:
        language, *flags = fence.info.split() or [""]
        yield Block(language, flags, fence.content, f"{page.name}:{fence.map[0] + 1}")


def commands_of(block):
    """Each command with the output that the page shows for it."""
    for part in re.split(r"^\$ ", block.text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = part.partition("\n")
        yield command, shown


def first_line_missing(shown, printed):
    """The first line of `shown` that `printed` lacks, taking them in order."""
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for wanted in (" ".join(line.split()) for line in shown.splitlines()):
        pattern = ".*".join(re.escape(part.strip()) for part in wanted.split("..."))
        if wanted.strip(".") and not any(re.fullmatch(pattern, line) for line in lines):
            return wanted
    return None
