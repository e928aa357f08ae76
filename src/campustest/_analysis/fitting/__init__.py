"""Estimating a scenario's numbers from daily counts."""
