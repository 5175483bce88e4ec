"""The figures of an experiment: those of the dissertation, and cost against p.

`plots` sends plain `requests` to `worker`, a process of its own that never loads the solver.
"""
