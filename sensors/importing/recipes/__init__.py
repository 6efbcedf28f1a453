"""A recipe says all of how a file is read."""
