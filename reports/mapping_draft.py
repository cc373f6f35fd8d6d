"""Writes a drafted mapping as TOML, with each guess marked and each open question commented out."""

from __future__ import annotations

import json
import re
from collections import Counter

from engine.mapping.applying import GUESS
from engine.mapping.draft import Draft, Line, Setting
from engine.mapping.model import FORMAT

_OPENING = f"""\
# A draft. Check each line that is marked as a guess, then delete its mark.
# A line that starts with # is not in force: answer its question, then delete the #.
# Tables that are not listed here are looked for by name, in this file's folder.
format = {FORMAT}"""


def draft_text(draft: Draft) -> str:
    counts, blocks = Counter(entry.table for entry in draft.entries), [_OPENING]
    for entry in draft.entries:
        header = f"[tables.{_key(entry.table)}]"
        settings = Counter(line.key[:2] for line in entry.lines)
        lines = [_line(line, settings[line.key[:2]] == 1) for line in entry.lines]
        blocks.append("\n".join([f"[{header}]" if counts[entry.table] > 1 else header, *lines]))
    if draft.unplaced:
        notes = (_one_line(f"# Not mapped: {name}: {why}") for name, why in draft.unplaced.items())
        blocks.append("\n".join(notes))
    return "\n\n".join(blocks) + "\n"


def _line(line: Line, alone: bool) -> str:
    short = alone and line.key[0] == "columns" and line.key[-1] == "column"
    text = f"{'.'.join(map(_key, line.key[:2] if short else line.key))} = {_value(line.value)}"
    if line.question:
        return _one_line(f"# {text}  # {line.question}")
    return f"{text}  {GUESS} {line.guess}" if line.guess else text


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Setting) -> str:
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > 80 and len(value[0]) > 12:
        return "[\n" + "".join(f"  {_value(each)},\n" for each in value) + "]"
    return text.replace("\x7f", "\\u007f")
