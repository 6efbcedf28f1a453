"""What planners quote: AADT and a year's other figures, typical days, before and after, and published editions."""

import sensors  # noqa: F401  # it answers for the released names of every app
