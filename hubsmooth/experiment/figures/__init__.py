"""The figures of an experiment: those of the dissertation, and cost against p.

`painter` sends plain `subjects` to `studio`, a process of its own that never loads the solver.
"""
