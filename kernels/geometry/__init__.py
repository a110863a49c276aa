"""Gauges, polygons and lines."""
