"""Running long work: jobs, groups of sensors, cores, and what is stale."""
