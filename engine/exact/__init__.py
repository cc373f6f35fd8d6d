"""The reference evaluator: one value at a time, in fractions, with a trace."""
