"""What every part of a scenario is built from: components, checks and array types."""
