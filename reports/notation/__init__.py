"""Formulas for people to read: one small tree, set as plain text, MathML or a Word equation."""

from reports.notation import tree
from reports.notation.mathml import STYLE, to_mathml
from reports.notation.omml import to_omml
from reports.notation.plain import to_text
from reports.notation.tree import Formula
from reports.notation.written import from_syntax

__all__ = ["STYLE", "Formula", "from_syntax", "to_mathml", "to_omml", "to_text", "tree"]
