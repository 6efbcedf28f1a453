"""Lengths, in days, that the demo no longer uses."""

FINE_DAYS = 120
TUBE_DAYS_AGO = 75
