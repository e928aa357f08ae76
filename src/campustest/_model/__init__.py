"""Frozen descriptions of a campus, and their mathematics."""
