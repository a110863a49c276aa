"""The hub solvers."""
