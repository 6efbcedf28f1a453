import trafficsite  # noqa: F401 - it limits the threads, which must happen before NumPy loads
