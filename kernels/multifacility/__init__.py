"""Tangents for the multifacility LPs."""
