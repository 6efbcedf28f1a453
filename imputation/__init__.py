import sensors  # noqa: F401  # it answers for the released names of every app
