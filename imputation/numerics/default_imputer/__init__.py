"""The parts of the `auto` imputer."""
