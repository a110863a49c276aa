"""Prune the candidates of Theorem 5.1."""
