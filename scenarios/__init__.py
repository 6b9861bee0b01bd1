"""Scenario files: their schema, readers for the files they name, and the built-in ones."""
