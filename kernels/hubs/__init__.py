"""What the searches for two hubs and for more share."""
