"""Mapping files: which of a user's files and columns feed which inputs."""
