"""What the hub solvers share."""
