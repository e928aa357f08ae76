"""Figures of the parts of a scenario."""
