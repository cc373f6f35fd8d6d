"""Whole jobs: settling data, running examples, writing results."""
