"""The product's own settings, in a home that belongs to this test process."""

import atexit
import os
import shutil
import tempfile

for name in ("DATABASE_URL", "CELERY_BROKER_URL"):
    os.environ.pop(name, None)
os.environ["TRAFFICSITE_HOME"] = tempfile.mkdtemp(prefix="trafficsite-test-")
atexit.register(shutil.rmtree, os.environ["TRAFFICSITE_HOME"], ignore_errors=True)

from trafficsite.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
