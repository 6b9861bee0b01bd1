"""The keys of each model's scenario file."""
