"""What changed between two texts: a verdict for each definition, with its evidence."""
