"""Gives loose formulas a meaning, and compares two of them."""
