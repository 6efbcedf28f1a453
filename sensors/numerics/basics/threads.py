"""How many threads one computation may use. Results do not depend on it."""

import os

MOST_USEFUL = 4
allowed = min(os.cpu_count() or 1, MOST_USEFUL)
