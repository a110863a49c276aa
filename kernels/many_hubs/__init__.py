"""Search and bound for three hubs or more."""
