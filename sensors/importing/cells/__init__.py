"""What one cell says: a time, a number or a usual name."""
