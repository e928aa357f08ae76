"""Conversion to and from other formats."""
