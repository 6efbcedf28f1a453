"""Turns agency files into readings on a sensor's grid. Nothing here touches the database.

`containers` opens a file as tables, `plan` works out what the columns mean, `extract` parses the
rows into a `spill` on disk, and `resolve` settles each series' interval and instants.
"""
