"""Tables as files and downloads."""
