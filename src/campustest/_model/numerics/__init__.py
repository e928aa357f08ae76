"""A scenario cut into cells, steps, strata and days, for engines to use."""
