import sys

if sys.platform == "win32":
    sys.exit("Trafficsite needs Unix sockets and file locks. On Windows, run it under WSL 2 or Docker.")
