"""Estimating a scenario's numbers from counts."""
