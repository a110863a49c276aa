"""Files: one module for each format. Knows problems and results, and no solver."""
