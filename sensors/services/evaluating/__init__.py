"""Stored comparisons of methods."""
