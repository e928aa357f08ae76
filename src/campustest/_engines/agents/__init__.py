"""The stochastic engine over individuals."""
