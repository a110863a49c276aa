"""What all solvers share: the clock, coordinates, and geometry as the kernels take it."""
