"""A rulebook laid out for reading: what is in force, how it came to be, and what is covered."""
