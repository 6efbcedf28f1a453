"""Follows a recipe, from a table to records of series, time and value."""
