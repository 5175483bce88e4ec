"""Continuous p-hub median problems, solved by hyperbolic smoothing."""
