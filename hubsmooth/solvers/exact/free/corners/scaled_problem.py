"""A problem as the proof sees it: within the square ±1, with flows and rates that sum to 1."""

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import Problem, Rates
from hubsmooth.runtime.caching import kept_with_instance
from hubsmooth.solvers.exact.free.corners.flow_tiles import FlowTiles
from hubsmooth.solvers.exact.free.corners.groups import FEW, MANY, Groups, group_points

_EPSILON = 2.0**-52


@kept_with_instance
def _demand(instance: Instance, symmetric: bool) -> tuple[FlowTiles, Groups, Groups]:
    pairs = FlowTiles(instance, symmetric)
    return pairs, group_points(pairs, FEW), group_points(pairs, MANY)


class ScaledProblem:
    """Unlike the search's `ScaledInstance`, it only scales the numbers, and never rounds one up."""

    def __init__(self, problem: Problem) -> None:
        instance = problem.instance
        pairs, self.few_groups, self.many_groups = _demand(instance, problem.rates.symmetric)
        self.pairs, self.p, fixed = pairs, problem.p, problem.fixed_hubs
        self.free = problem.p - len(fixed)
        places = np.vstack([pairs.points, fixed])
        self._centre = (places.min(axis=0) + places.max(axis=0)) / 2
        self._radius = float(np.abs(places - self._centre).max()) or 1.0
        self.points, self.fixed = self.embed(pairs.points), self.embed(fixed)
        # Far from the origin, hubs that are this close have the same coordinates.
        self.grain = _EPSILON / 16 * float(np.abs(self._centre).max()) / self._radius
        # Once α reaches χ or δ, a second hub gains nothing, however high α is.
        rates = problem.rates._replace(alpha=min(problem.rates))
        self.rates = Rates(*(rate / sum(rates) for rate in rates))
        weight = pairs.total * instance.distance_unit
        self.unit = weight * self._radius * sum(rates)  # the cost that 1 stands for
        # No term of a bound passes through more roundings than this: see docs/method.md.
        steps = pairs.count + (4 * problem.p + 2 * MANY) * len(self.points) + 1000
        self.rounding = _EPSILON * steps
        self.allowance = 8 * self.rounding
        # By the triangle inequality, no route is shorter than the straight line.
        self.direct_bound = rates.alpha * pairs.direct * weight * (1 - self.rounding)

    def embed(self, coordinates: Floats) -> Floats:
        return (coordinates - self._centre) / self._radius

    def restore(self, places: Floats) -> Floats:
        return places * self._radius + self._centre
