"""BSE in the feed chain."""
