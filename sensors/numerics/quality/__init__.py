"""Finding faults and changes in readings."""
