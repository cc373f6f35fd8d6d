"""What a change is worth on data."""
