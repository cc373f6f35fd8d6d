"""A module of routes for each activity."""
