"""The parts of the default forecaster."""
