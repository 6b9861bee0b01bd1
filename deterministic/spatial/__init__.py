"""Spatial foot-and-mouth (Yoshida, Kobayashi and Abe). Time is in days, distance in km."""
