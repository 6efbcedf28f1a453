"""Turns agency files into readings on a sensor's grid. Nothing here touches the database.

`opening` gives a file as tables. `guessing` completes a recipe for each, and `reading` follows it into a spill on
disk. `resolving` settles each series' code, interval and instants.
"""
