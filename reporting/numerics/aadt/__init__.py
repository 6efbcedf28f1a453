"""The formulas of AADT, and the expansion of a part of a year."""
