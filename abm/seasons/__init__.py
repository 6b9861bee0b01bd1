"""Seasonal epidemics, person by person."""
