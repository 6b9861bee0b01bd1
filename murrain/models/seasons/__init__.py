"""Seasonal epidemics with social memory."""
