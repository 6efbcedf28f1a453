"""Runs the examples of the manual in docs/, to test them and to write their outputs and pictures."""
