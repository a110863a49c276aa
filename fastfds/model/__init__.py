"""Problems, results and their geometry. Nothing here knows a solver."""
