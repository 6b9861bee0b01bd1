"""The one reader for every table that users give us."""
