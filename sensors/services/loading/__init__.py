"""Storing what files hold, and undoing it. `sensors.importing` reads the files."""
