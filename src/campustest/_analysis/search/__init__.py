"""Searching for the best programme, and for the limits of control."""
