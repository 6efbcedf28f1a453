"""Writes what a recipe leaves out, from a look at the file."""
