"""The multifacility problem (Sections 3 and 4)."""
