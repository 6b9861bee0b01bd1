"""The stochastic models: Mesa agents, and compiled engines that follow the same law."""
