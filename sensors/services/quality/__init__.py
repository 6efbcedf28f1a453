"""Checking readings: flags, gaps, coverage, and the reports on them."""
