"""Meaning: files -> the text in force -> typed rule graph -> SQL or trace. Returns data."""

import sys

# Each rule in a chain of rules costs every pass a few dozen frames.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 30_000))
