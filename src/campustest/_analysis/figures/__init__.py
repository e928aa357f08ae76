"""Figures of what the analyses find."""
