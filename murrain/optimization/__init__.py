"""Finding the best control of a spatial outbreak."""
