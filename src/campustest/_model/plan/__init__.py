"""A scenario, resolved once into its groups and what holds on each day."""
