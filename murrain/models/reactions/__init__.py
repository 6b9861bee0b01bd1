"""A user's own reaction network."""
