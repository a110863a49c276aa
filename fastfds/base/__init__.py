"""What every layer needs: errors, limits, array types and checks of values."""
