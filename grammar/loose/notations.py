"""The ways in which plain text, LaTeX and Word spell each sign."""

import unicodedata

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = {
    f"\\{spelled}": unicodedata.lookup(f"GREEK {case} LETTER {name.replace('lambda', 'lamda')}")
    for name in _GREEK.split()
    for spelled, case in ((name, "SMALL"), (name.title(), "CAPITAL"))
}

_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "- \N{MINUS SIGN} \N{EN DASH}",
    ("TIMES", "*"): r"* \cdot \times \ast "
    "\N{MULTIPLICATION SIGN} \N{MIDDLE DOT} \N{DOT OPERATOR} \N{ASTERISK OPERATOR} "
    "\N{BULLET OPERATOR}",
    ("OVER", "/"): r"/ \div " "\N{DIVISION SIGN} \N{DIVISION SLASH}",
    ("COMPARATOR", "<"): r"< \lt",
    ("COMPARATOR", ">"): r"> \gt",
    ("COMPARATOR", "<="): r"<= \le \leq \leqslant ≤",
    ("COMPARATOR", ">="): r">= \ge \geq \geqslant ≥",
    ("COMPARATOR", "="): "= ==",
    ("COMPARATOR", "!="): r"!= <> \ne \neq ≠",
    ("CONNECTIVE", "and"): r"and \land \wedge",
    ("CONNECTIVE", "or"): r"or \lor \vee",
    ("NOT", "not"): r"not \neg \lnot",
    ("WHEN", "if"): r"if when for \therefore",
    ("THEN", "then"): "then",
    ("OTHERWISE", "otherwise"): "otherwise else",
    ("FUNCTION", "min"): r"min \min minimum",
    ("FUNCTION", "max"): r"max \max maximum",
    ("FUNCTION", "abs"): r"abs \abs",
    ("FUNCTION", "average"): "average",
    ("FUNCTION", "round"): "round",
    ("TOTAL", "sum"): r"sum \sum " "\N{N-ARY SUMMATION}",
    ("FRACTION", "/"): r"\frac \dfrac \tfrac",
    ("OPEN", "("): "(",
    ("CLOSE", "("): ")",
    ("OPEN", "["): r"[ \lbrack",
    ("CLOSE", "["): r"] \rbrack",
    ("OPEN", "{"): "{",
    ("CLOSE", "{"): "}",
    ("OPEN", "\\{"): r"\{ \lbrace",
    ("CLOSE", "\\{"): r"\} \rbrace",
    ("BAR", "|"): r"| \vert \lvert \rvert",
    ("COMMA", ","): ", ;",
    ("CASES", "cases"): r"\begin{cases} \begin{dcases}",
    ("END", "cases"): r"\end{cases} \end{dcases}",
    ("BREAK", ""): "\\\\",
    ("COLUMN", ""): "&",
}
SIGNS = {spelling: token for token, all in _SPELLINGS.items() for spelling in all.split()}

# In base units, as a rulebook holds them. `h` and `s` are too common as names.
UNITS = {
    f"{prefix}W{hours}": power
    for prefix, power in (("k", -3), ("M", 0), ("G", 3))
    for hours in ("", "h")
}
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"

# Subscripts that are words, where others such as `ijt` are indices run together.
_LABELS = (
    "max min avg net tot total loss new old act actual ref base peak off in out up down inc dec "
    "gen load cap bid sch sched est fix var imp exp"
)
LABELS = frozenset(_LABELS.split())
