"""Patches that hold whole numbers of hosts, parasites and larvae."""
