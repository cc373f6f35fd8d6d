"""Words and pictures: summaries, explanations, redlines and statements."""
