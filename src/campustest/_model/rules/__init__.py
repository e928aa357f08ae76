"""Refusing, or warning of, parts of a scenario that do not go together."""
