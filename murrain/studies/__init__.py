"""Studies over many scenarios: grids, and global sensitivity."""
