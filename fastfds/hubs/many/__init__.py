"""Any number of hubs, by a bound that looks at one site at a time."""
