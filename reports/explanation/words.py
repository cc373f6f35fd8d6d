"""Small pieces of English that need no knowledge of a rulebook."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

from grammar.problems import listing

_VERB = re.compile(r"\b(is|are|was|were|has|have|had|does|do|did|can|may|will)\b( not\b)?")
# With any of these, a `not` after the first verb might deny something other than the whole.
_BEFORE = re.compile(
    r"\b(that|which|who|whose|when|where|while|if|a|an|each|every|all|some|no)\b|,"
)
_AFTER = re.compile(
    r"\b(and|but|unless|either|every|each|all|some|any|only|so)\b|(?<!with )\bno\b|[;:.]|,(?! or)"
)
_ACTS = re.compile(r"(the \w+|it) (belong|meet|hold|follow|connect|take|give|provide|serve|use)s ")
_PARTICIPLE = re.compile(r" (been|\w+ed|\w+en|made|met|told|paid|sent|set|run)\b")
# A capital that the next word does not share is taken for the start of a sentence, and no name.
_COMMON_START = re.compile(r"(The|An?|Each|Every|All|No|Its|Any|Only)\b|[A-Z][a-z-]+,? [a-z]")
_NAMES_ITSELF = re.compile(
    r"(Appendix|Article|Attachment|Chapter|Clause|Part|Rule|Schedule|Section) "
)
_NUMBERED = r"(?:[A-Z]{1,5}[ .]?)?[0-9]"
# What follows the noun itself in a name such as `losses at marginal rates`.
_QUALIFIER = re.compile(
    r" (?:of|for|at|in|on|to|by|from|with|over|under|above|below|before|after|that|which|whose) "
)
_PASTS = {
    "meet": "met",
    "have": "had",
    "make": "made",
    "take": "took",
    "give": "gave",
    "pay": "paid",
    "send": "sent",
    "hold": "held",
    "run": "ran",
    "tell": "told",
    "follow": "followed",
    "submit": "submitted",
    "deliver": "delivered",
    "file": "filed",
}
_REGULAR = re.compile(r"\w+(ate|i[sz]e|vide|ure|eive|ify|ply|ct|ept|orm)")


def sentence(text: str) -> str:
    text = re.sub(r"`([^`]*)`", r'"\1"', text.strip())
    text = re.sub(r'""([^"]+)""', r'"\1"', text)  # A name may come with quotes of its own.
    text = re.sub(r"\b(in which|because|[Hh]ere) (?=for [^,;]{1,40}, )", r"\1, ", text)
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?", "!")))


def clause(text: str) -> str:
    """A sentence made fit to stand inside another. A first word that may be a name is kept."""
    text = text.strip().removesuffix(".")
    return text[0].lower() + text[1:] if _COMMON_START.match(text) else text


def denied(statement: str) -> str:
    """The opposite of a statement."""
    statement = clause(statement)
    verb = _VERB.search(statement)
    if (acts := _ACTS.match(statement)) and not _AFTER.search(statement):
        return f"{acts[1]} does not {acts[2]}{statement[acts.end(2) + 1 :]}"
    if verb:
        before, after = statement[: verb.start()], statement[verb.end() :]
        if before and not _BEFORE.search(before) and not _AFTER.search(after):
            if verb[2]:
                return before + _affirmed(verb[1], after)
            if verb[1] in ("has", "have", "had") and not _PARTICIPLE.match(after):
                helper = {"has": "does", "have": "do", "had": "did"}[verb[1]]
                return f"{before}{helper} not have{after}"
            if verb[1] not in ("does", "do", "did", "may"):
                return f"{before}{verb[1]}{'' if verb[1] == 'can' else ' '}not{after}"
    return f"it is not the case that {statement}"


def _affirmed(helper: str, rest: str) -> str:
    """`did not meet` is denied by `met`."""
    found = re.match(r" ([a-z]+)\b", rest)
    if helper not in ("do", "does", "did") or not found:
        return helper + rest
    verb, after = found[1], rest[found.end() :]
    if helper != "did":
        third = {"have": "has", "do": "does", "go": "goes"}.get(verb) or plural(verb)
        return (verb if helper == "do" else third) + after
    if verb not in _PASTS and not _REGULAR.fullmatch(verb):
        return f"did in fact{rest}"
    return (_PASTS.get(verb) or re.sub("y$", "i", verb).removesuffix("e") + "ed") + after


def be(name: str) -> str:
    """`is` or `are`, to follow a name."""
    noun = _QUALIFIER.split(name.partition(" (")[0])[0]
    return "are" if re.search(r"(?<![sui'])(?<!\bga)(?<!\bbia)s$", noun) else "is"


def with_figure(name: str, figure: str) -> str:
    """`the price of $40.00/MWh`, unless `of` would be read as part of the name."""
    plain = not _QUALIFIER.search(name) and not name.endswith(("ed", '"'))
    return f"the {name} of {figure}" if plain else f"the {name} ({figure})"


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
    if re.match(_NUMBERED, cite):
        parts = re.split(f", (?={_NUMBERED})", cite)
        several = parts[1:] or re.search(f" to {_NUMBERED}", cite)
        return f"section{'s' * bool(several)} {joined(parts)}"
    return cite if re.search("[0-9]", cite) or _NAMES_ITSELF.match(cite) else f'"{cite}"'


def agreeing(provision: str, verb: str) -> str:
    """A provision and what it does, such as `sections 1 and 2 apply`. `verb` is for one."""
    if provision.startswith("sections "):
        verb = {"is": "are", "applies": "apply"}.get(verb) or verb.removesuffix("s")
    return f"{provision} {verb}"


def in_brackets(cite: str | None) -> str:
    return f" ({cite})" if cite else ""


def supposed(statement: str) -> str:
    """A statement as it stands after `if`, when it is not so."""
    forms = {
        "is": "were",
        "are": "were",
        "was": "had been",
        "has": "had",
        "does": "did",
        "can": "could",
    }
    verb = _VERB.search(statement)
    if not verb or verb[1] not in forms or _BEFORE.search(statement[: verb.start()]):
        return f"it were the case that {statement}"
    form = "had not been" if verb[0] == "was not" else forms[verb[1]] + (verb[2] or "")
    return statement[: verb.start()] + form + statement[verb.end() :]


def adds_to(known: str, text: str) -> bool:
    """Whether a text says much that another has not."""
    words = set(re.findall(r"[a-z]{4,}", text.lower())) - {"exempt"}
    return 2 * len(words - set(re.findall(r"[a-z]{4,}", known.lower()))) > len(words)


def some(names: list[str], most: int = 3, conjunction: str = "and") -> str:
    rest = len(names) - most
    return joined(names if rest < 2 else [*names[:most], f"{rest:,} more"], conjunction)


def in_lines(sentences: Iterable[str], width: int = 100) -> list[str]:
    """For the top of a sheet, where a long line would run off the page."""
    return [line for each in sentences for line in textwrap.wrap(each, width)]


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
