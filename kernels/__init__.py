"""The Numba kernels of fastfds: arrays in, arrays out. Internal; installed as fastfds_kernels."""
