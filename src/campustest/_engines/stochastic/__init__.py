"""The stochastic engine over counts of people."""
