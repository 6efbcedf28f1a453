"""Settles each series' code, interval and instants."""
