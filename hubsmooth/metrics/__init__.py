"""The ways to measure distance. Each is a `Metric`."""
