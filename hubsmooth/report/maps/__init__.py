"""The map of one network."""
