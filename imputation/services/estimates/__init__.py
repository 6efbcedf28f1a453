"""Filling gaps, comparing imputers, and exporting readings with their estimates."""
