"""Whether an ensemble agrees with its deterministic limit, and if not, why."""
