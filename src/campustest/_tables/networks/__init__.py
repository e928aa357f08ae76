"""Contact networks and contact matrices, from files."""
