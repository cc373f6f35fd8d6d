"""What the Run pages need: uploads, amounts by party, and narrowing results down to a row."""
