"""What an import changes, and what it tells of a sensor."""
