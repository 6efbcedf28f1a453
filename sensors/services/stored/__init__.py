"""Reading what is stored: networks, periods and series."""
