"""Lower bounds on the cost of every network in a box."""
