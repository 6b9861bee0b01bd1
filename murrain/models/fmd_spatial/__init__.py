"""Foot-and-mouth spreading between farms, and its control."""
