"""The deterministic renewal-equation engine."""
