"""The arrays, units and records that every method shares."""
