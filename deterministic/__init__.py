"""Parameters, ODEs, maps and exact solutions. Nothing here is random."""
