"""Tells how a text file is encoded."""

from __future__ import annotations

import codecs

from engine.data.flaws import refusal
from engine.data.store import Location
from engine.readers.files import File

UTF8, WINDOWS = "utf-8-sig", "cp1252"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: UTF8,
}
_OTHER_KINDS = {
    b"PK\x03\x04": "a zip or a workbook",
    b"\xd0\xcf\x11\xe0": "an Office file",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
}


def declared_encoding(file: File) -> str | None:
    """What the first bytes show, if they show anything."""
    start = file.start(4096)
    for mark, kind in _OTHER_KINDS.items():
        if start.startswith(mark):
            raise refusal(file.place, f"this is not text but {kind}", "give it the right ending")
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) > len(high) / 2:
            return encoding
    return None


def eight_bit_encoding(file: File) -> str:
    """UTF-8 or else Windows' own, for the whole file. A mixture of the two is refused."""
    line, bad, good = 1, None, False
    with file.reading(), file.path.open("rb") as stream:
        while block := stream.read(1 << 22) + stream.readline(1 << 22):
            if not block.isascii():
                good = good or not block.decode("utf-8", "ignore").isascii()
                try:
                    block.decode("utf-8")
                except UnicodeDecodeError as failure:
                    bad = bad or line + block.count(b"\n", 0, failure.start)
            line += block.count(b"\n")
    if bad and good:
        help = 'save it as UTF-8, or name its encoding in a mapping, as in `encoding = "shift_jis"`'
        message = "this line is not UTF-8 text, and the file is not Windows-1252 either"
        raise refusal(Location(file.label, bad), message, help)
    return WINDOWS if bad else UTF8
