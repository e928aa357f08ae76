"""What spreads: diseases, their durations and their severity."""
