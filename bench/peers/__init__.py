"""Other ways to solve the same instances."""
