"""What an explanation needs to know: the working, the evidence, and what would change it."""
