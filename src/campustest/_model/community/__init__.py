"""Who it spreads among: groups, networks, imports and immunity."""
