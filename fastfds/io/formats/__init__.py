"""One module for each format: bytes to tables or problems, and results to text."""
