"""AADT, and the other figures of a year."""
