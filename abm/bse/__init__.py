"""BSE, animal by animal."""
