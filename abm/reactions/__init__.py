"""Stochastic engines for any reaction network."""
