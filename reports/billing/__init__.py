"""Statements, reconciliations and the comparison of saved runs."""
