"""What `fit` and `track` share: a scenario beside its counts, and forecasts."""
