"""A year's figures, frozen as editions and written out as files."""
