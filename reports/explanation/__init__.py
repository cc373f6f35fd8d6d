"""The memo that explains one value, written from its trace."""
