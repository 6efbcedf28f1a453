import os

# Work is spread over processes. Libraries that start a thread per core as well only fight each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")  # where threads are asked for, idle ones must not spin
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sensors  # noqa: F401  # it answers for the released names of every app
from trafficsite.celery import app as celery_app

__all__ = ["celery_app"]
