"""Macroparasites on a network of patches."""
