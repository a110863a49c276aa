"""Sweeps: many solves, each recorded as it ends."""
