"""Calibrating models to data."""
