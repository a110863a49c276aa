"""Record runs, compare them, and plot their history."""
