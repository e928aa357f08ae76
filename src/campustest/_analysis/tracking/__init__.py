"""Following a dashboard day by day, with a particle filter on the renewal equation."""
