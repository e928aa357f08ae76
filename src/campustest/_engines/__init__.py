"""Engines: scenario, to plain arrays, to a kernel, to a result."""
