"""Running many replicates."""
