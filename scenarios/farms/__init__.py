"""Farm registers: read from a file, or generated."""
