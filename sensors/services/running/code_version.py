"""A fingerprint of the code that computes, so that nothing which other code fitted is used."""

import hashlib
from pathlib import Path

_digest = hashlib.sha256()


def include(app_folder: str) -> None:
    """Each app calls it as it starts: a worker may go on running the old code while the files are replaced."""
    for file in sorted(Path(app_folder, "numerics").rglob("*.py")):
        _digest.update(file.read_bytes())


def current() -> str:
    """Of every app's numerics, and the libraries that they compute with."""
    import numpy
    import scipy

    return f"{_digest.hexdigest()} {numpy.__version__} {scipy.__version__}"
