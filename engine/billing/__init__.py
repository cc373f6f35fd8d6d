"""A party's charges as a whole, and how they stand against what was billed."""
