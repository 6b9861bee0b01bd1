"""Macroparasites on coupled patches (Toyoda). Time is in units of 1 / host growth rate."""
