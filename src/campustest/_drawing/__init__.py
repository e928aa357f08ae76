"""Drawing from arrays: what all figures share."""
