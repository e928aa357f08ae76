"""The deterministic engine of difference equations."""
