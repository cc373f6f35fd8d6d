"""Small pieces of English that need no knowledge of a rulebook."""

from __future__ import annotations

import re
from collections.abc import Iterable

from grammar.problems import listing

_VERB = re.compile(r"\b(is|are|was|were|has|have|had|does|do|did|can|may|will)\b( not\b)?")
# With any of these, a `not` after the first verb might deny something other than the whole.
_BEFORE = re.compile(
    r"\b(that|which|who|whose|when|where|while|if|a|an|each|every|all|some|no)\b|,"
)
_AFTER = re.compile(r"\b(and|or|but|unless|either|every|each|all|some|any|no|only|so)\b|[,;:.]")
_PARTICIPLE = re.compile(r" (been|\w+ed|\w+en|made|met|told|paid|sent|set|run)\b")
_COMMON_START = re.compile(
    r"(The|A|An|Each|Every|All|No|Nothing|It|Its|There|This|They|Their|At|In|Any|Only)\b"
)


def sentence(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?", "!")))


def clause(text: str) -> str:
    """A sentence made fit to stand inside another. A first word that may be a name is kept."""
    text = text.strip().removesuffix(".")
    return text[0].lower() + text[1:] if _COMMON_START.match(text) else text


def denied(statement: str) -> str:
    """The opposite of a statement."""
    statement = clause(statement)
    verb = _VERB.search(statement)
    if verb:
        before, after = statement[: verb.start()], statement[verb.end() :]
        if before and not _BEFORE.search(before) and not _AFTER.search(after):
            if verb[2]:
                return f"{before}{verb[1]}{after}"
            if verb[1] in ("has", "have", "had") and not _PARTICIPLE.match(after):
                helper = {"has": "does", "have": "do", "had": "did"}[verb[1]]
                return f"{before}{helper} not have{after}"
            if verb[1] not in ("does", "do", "did", "may"):
                return f"{before}{verb[1]}{'' if verb[1] == 'can' else ' '}not{after}"
    return f"it is not the case that {statement}"


def joined(parts: Iterable[str], conjunction: str = "and") -> str:
    """Parts that have commas of their own are set apart more firmly."""
    parts = list(dict.fromkeys(parts))
    if len(parts) > 1 and any(", " in part or "; " in part for part in parts):
        mark = "; " if len(parts) > 2 else ", "
        return f"{mark.join(parts[:-1])}{mark}{conjunction} {parts[-1]}"
    return listing(parts, conjunction, quote="")


def spaced(name: str) -> str:
    return name.replace("_", " ")


def plural(noun: str) -> str:
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def section(cite: str) -> str:
    """`section 3.2(a)`. A citation that names its own kind, or has no number, stands alone."""
    if re.match(r"([A-Z]{1,5} ?)?[0-9]", cite):
        return f"section {cite}"
    return cite if re.search("[0-9]", cite) else f'"{cite}"'


def in_brackets(cite: str | None) -> str:
    return f" ({cite})" if cite else ""
