"""Foot-and-mouth among well-mixed farms."""
