"""The choices and defaults that the library and the command share. Imports nothing."""

DEFAULT_EPS = 1e-6
METHODS = ("auto", "fds", "exhaustive", "lp")
ASSIGNMENTS = ("auto", "highs", "mincut")
