"""Reports the cells of a column that hold no value of its type."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from engine.data.flaws import clipped, counted
from engine.data.raw import ERROR_CELLS, MERGED_NUMBER, NO_SAVED_VALUE
from engine.data.source import Source
from engine.model.times import UnreadableError

# Between the cells that make up one time.
JOINT = "\x1f"

_NOTHINGS = {"n/a", "na", "nan", "null", "none", "nil", "-", "--", "?", "missing"}
_SUMMARIES = {
    "unreadable": "cannot be read",
    "error cell": "with a spreadsheet error",
    "no saved value": "with a formula and no saved value",
}


def report_unreadable(
    source: Source, name: str, text: str, bad: Mapping[str, UnreadableError], shown: str = ""
) -> str:
    """`bad` has the reason for each bad value of the SQL `text`. Gives SQL that tests for one."""
    header, database, kinds, tests = source.header(name), source.database, defaultdict(list), []
    for written in bad:
        kinds[_kind(written)].append([written])
    for kind, texts in kinds.items():
        table = database.create(database.scratch_name("bad"), {"text": "VARCHAR"}, texts)
        tests.append(f"{text} IN (FROM {table})")
        rows = source.first(f"[{text}, ({shown or text})::VARCHAR]", tests[-1])
        cases = [
            source.at(row, *_words(source, header, pair[1], bad[pair[0]]), header)
            for row, pair, _ in rows
        ]
        count = rows[0][2]
        summary = f"{counted(count, 'cell')} in column `{header}` {_SUMMARIES[kind]}"
        source.report(kind, "error", count, summary, cases, header)
    return f"({' OR '.join(tests)})"


def _kind(written: str) -> str:
    cells = {cell.strip() for cell in written.split(JOINT)}
    if NO_SAVED_VALUE in cells:
        return "no saved value"
    return "error cell" if cells & ({*ERROR_CELLS} - {MERGED_NUMBER}) else "unreadable"


def _words(
    source: Source, header: str, written: str, reason: UnreadableError
) -> tuple[str, str | None]:
    help: str | None
    text = clipped(written.replace(JOINT, ", ").strip())
    if _kind(written) == "no saved value":
        help = "open the workbook in a spreadsheet program, recalculate it and save it"
        return f"column `{header}` has a formula with no saved value", help
    if _kind(written) == "error cell":
        return f"`{text}` in column `{header}` is a spreadsheet error", "mend the formula"
    if text == MERGED_NUMBER:
        help = "unmerge the cells, and give each its own value"
        return f"column `{header}` has a number that is merged over several cells", help
    help = reason.help
    if text.lower() in _NOTHINGS:
        line = f'blanks = ["{text}"]'
        help = f"if it stands for no value, clear the cell, or {source.feed.setting(line)}"
    return f"`{text}` in column `{header}` {reason.reason}", help
