"""A rulebook's examples: the data that each gives, and whether its expectations hold."""
