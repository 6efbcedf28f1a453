"""Kept for old callers, behind `sensors/released/table.py`. Nothing else in the project may use it."""
