"""From users' files to checked tables of exact values."""
