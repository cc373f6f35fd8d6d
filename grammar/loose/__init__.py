"""Formulas as staff have them, in plain text or LaTeX, with no rulebook."""
