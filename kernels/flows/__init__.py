"""The graph of the flows, its prices and its minimum cut."""
