"""The pages on which planners look up a road. They draw on all three apps."""
