"""The one reader of traffic. Start at `reader.py`."""
