"""Redoes a memo's printed arithmetic as a reader would, knowing nothing of the engine."""

import re
from fractions import Fraction

_FIGURE = r"(?:about )?(-?)\$?([0-9][0-9,]*[0-9]|[0-9])(\.[0-9]+|/[0-9]+)?(%?)"
_UNIT = r"(?:/[A-Za-z$]\w*| (?!x )[A-Za-z$][\w/*$]*)*"


def redo(line):
    """What the figures give and what the line says, or None if it is more than arithmetic."""
    line = line.partition(", which rounded")[0]
    left, *results = line.split(" = ")
    if not results or re.search("rounded|:| on |[0-9]{4}(?![0-9,.]| ?[$%/a-zA-Z])", left):
        return None
    said = re.fullmatch(_FIGURE + _UNIT, results[0])
    if not said:
        return None
    formula = re.sub(_FIGURE + _UNIT, _as_python, left).replace(" x ", " * ")
    while "|" in formula:
        formula = re.sub(r"(^|[ (-])\|([^|]+)\|", r"\1abs(\2)", formula, count=1)
    places = len((said[3] or ".")[1:])
    slack = Fraction(1, 2 * 10**places) / (100 if said[4] else 1) if "about" in said[0] else 0
    return eval(formula, {"F": Fraction}), eval(_as_python(said), {"F": Fraction}), slack


def _as_python(found):
    sign, whole, part, percent = found.groups()
    return f"{sign}(F('{whole.replace(',', '')}{part or ''}'){' / 100' * bool(percent)})"


def wrong_lines(memo):
    for step in memo.to_dict()["steps"]:
        shared = any("largest remainders" in remark for remark in step["remarks"])
        if step["arithmetic"] and not shared and (found := redo(step["arithmetic"])):
            worked, said, slack = found
            if abs(worked - said) > slack:
                yield step["arithmetic"]
