"""The planar 2-hub problem (Section 5)."""
