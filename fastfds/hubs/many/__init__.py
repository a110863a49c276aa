"""Any number of hubs other than two."""
