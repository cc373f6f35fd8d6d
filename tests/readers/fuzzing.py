"""Seeded damage to good files. Set TARIFF_FUZZ_ROUNDS to try more than the tests do by default."""

import io
import os
import random
import re
import signal
import traceback
import zipfile
from contextlib import contextmanager

from tariff import TariffError
from tests.readers.market import zipped

_CPU_SECONDS = 30
_ODD = [
    *"\"',;\t\n\r\0()[]{}=.-+*/%$#\\:<>&^|_ \ufeff\u00a0\u00b2\u0663\u2028",
    *("", "0", "-1", "25", "1e999", "1e-999", "9" * 18, "9" * 50, "9" * 5000, "0.0000001", "nan"),
    *("1,234", "1.234,5", "(1)", "$-", "#N/A", "24:00", "1/2/2024", "13/13/13", "0001-01-01"),
    *("9999-12-31", "1900-01-01", "2019-11-03 01:10", "2019-03-10 02:30", "+99:00", "45504.5"),
    *("MW", "kWh", "%", "true", '""', "[]", "{}", "..", "*", "x" * 300, "(" * 400, "é" * 3),
]


def seeds(default):
    first = int(os.environ.get("TARIFF_FUZZ_SEED", 0))
    return range(first, first + int(os.environ.get("TARIFF_FUZZ_ROUNDS", default)))


def damaged_text(text, chance):
    """Words and lines are lost, repeated, or swapped for others of the text or for odd ones."""
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        pattern = chance.choice([r"\w+|\W", r"\w+|\W", r'"[^"\n]*"|[^,\n" ]+|[\s\S]', r".*\n|.+"])
        parts = re.findall(pattern, text) or [""]
        words = [index for index, part in enumerate(parts) if part.strip()] or [0]
        at = chance.choice(words)
        alike = [p for p in parts if p[:1].isalpha() == parts[at][:1].isalpha() and p.strip()]
        odd, other = chance.choice(_ODD), chance.choice(alike or parts)
        odd = f'"{odd}"' if parts[at].startswith('"') and len(parts[at]) > 1 else odd
        parts[at] = chance.choice(
            ["", parts[at] * 2, odd, odd, parts[at] + odd, other, other, other]
        )
        text = "".join(parts)
    return text


def swapped_words(text, chance):
    """Rules that mostly still parse, so that the compiler is reached."""
    kinds = [
        r"\b[a-z]+_\w+|\b(?:plant|owner|zone|account|interval|hour|day|month|price|metered|used)\b",
        r"(?<![\w:.-])[0-9.]+(?![\w:-])(?: [kM]Wh?| min|%)?",
        r" (?:[-+*/]|[<>]=?|and|or) ",
        r"\b(?:sum|min|max|abs|count|average|any|all)(?=\()",
    ]
    found = [each for kind in kinds if (each := list(re.finditer(kind, text)))]
    if not found:
        return text
    old, new = chance.choices(chance.choice(found), k=2)
    return text[: old.start()] + new[0] + text[old.end() :]


def damaged_bytes(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 2, 8])):
        at = chance.randrange(len(content))
        content[at] = chance.choice([0, 255, content[at] ^ 1, chance.randrange(256)])
    return bytes(content[: chance.randrange(len(content))] if chance.random() < 0.1 else content)


def damaged_inside(content, chance):
    """A whole zip with one damaged member."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([n for n in members if not re.search("theme|docProps", n)])
    return zipped(members | {name: damaged_text(members[name].decode(), chance).encode()})


def survives(attempt, rounds):
    """`attempt` must end in a result or in errors that have a place."""
    failures = {}
    for seed in seeds(rounds):
        try:
            with _time_limit():
                attempt(random.Random(seed))
        except TariffError as caught:
            for problem in (p for p in caught.problems if not (p.span or p.place)):
                failures.setdefault(problem.message[:25], f"seed {seed}: no place: {problem}")
            assert str(caught)
        except Exception as caught:
            last = traceback.extract_tb(caught.__traceback__)[-3:]
            where = " < ".join(f"{os.path.basename(f.filename)}:{f.lineno}" for f in reversed(last))  # noqa: PTH119
            failures.setdefault(where, f"seed {seed}: {where}: {caught!r:.300}")
    assert not failures, "\n".join(failures.values())


class HangError(Exception):
    pass


@contextmanager
def _time_limit():
    def stop(*_):
        raise HangError

    if not hasattr(signal, "setitimer"):
        yield
        return
    earlier = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, earlier)
