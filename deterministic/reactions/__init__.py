"""Reaction networks: one declaration, and all that follows from it."""
