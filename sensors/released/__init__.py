"""Keeps released names working. Nothing else in the project may use what is here."""
