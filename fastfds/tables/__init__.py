"""What a table means, whether it came from a file or a data frame. Yields plain arrays."""
