"""An instance as the solver sees it: centred, with σ = 1 and a total flow of 1."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hubsmooth.forks import setting_up
from hubsmooth.kernels.network import Demand, Network, build_network
from hubsmooth.model.derived import kept_with_instance
from hubsmooth.model.instance import Floats, Instance
from hubsmooth.model.options import Rates
from hubsmooth.routing import spread
from hubsmooth.solver.coarsen import coarsen

_KEPT_LEVELS = 24
_SNAP = 1e-13  # of σ: a hub this near to a point is on it, but for rounding


class Level(NamedTuple):
    """The demand at one resolution."""

    demand: Demand
    network: Network


class Problem:
    """Shared by every start, p and α on an instance. Points with no flow are left out."""

    def __init__(self, instance: Instance, collection: float, distribution: float) -> None:
        self._points, self._projection = instance.points, instance.projection
        self._folded = collection == distribution
        self._levels: dict[int, Level] = {}
        self._active, weights, listed, outflow, inflow = _normalised_flows(instance)
        plane = instance.to_plane(instance.points)[self._active]
        self._centre = plane.mean(axis=0)
        self._sigma = spread(plane) or 1.0
        activity = (collection * outflow + distribution * inflow) / (collection + distribution)
        points = (plane - self._centre) / self._sigma
        self.demand = Demand(points, weights, listed, activity, np.zeros(len(points)))
        self.places = np.unique(points, axis=0)  # the distinct points

    def __len__(self) -> int:
        return len(self._active)

    def level(self, size: int) -> Level:
        """The demand on about `size` points, or on all if that is not many more."""
        size = len(self) if 1.5 * size >= len(self) else size
        with setting_up:
            if size not in self._levels:
                if len(self._levels) == _KEPT_LEVELS:
                    del self._levels[next(iter(self._levels))]
                self._levels[size] = self._build_level(size)
            return self._levels[size]

    def _build_level(self, size: int) -> Level:
        demand = self.demand if size == len(self) else coarsen(self.demand, size)
        return Level(demand, build_network(demand, self._folded))

    def restore(self, hubs: Floats) -> Floats:
        """Hubs in the input's coordinates, sorted. One on a point gets that point's very digits."""
        restored = hubs * self._sigma + self._centre
        restored = self._projection.inverse(restored) if self._projection else restored
        x, y = self.demand.points.T
        for a, hub in enumerate(hubs):
            gap = np.abs(x - hub[0]) + np.abs(y - hub[1])
            if gap.min() <= _SNAP:
                restored[a] = self._points[self._active[gap.argmin()]]
        return restored[np.lexsort(restored.T[::-1])]


def prepare(instance: Instance, rates: Rates) -> Problem:
    return _prepare(instance, rates.collection, rates.distribution)


_prepare = kept_with_instance(Problem)


def normalised(rates: Rates) -> Rates:
    """The same problem with the larger of χ and δ scaled to 1, if it is above 1."""
    scale = max(1.0, rates.collection, rates.distribution)
    return Rates(rates.alpha / scale, rates.collection / scale, rates.distribution / scale)


def _normalised_flows(
    instance: Instance,
) -> tuple[np.ndarray, Floats | None, sparse.coo_array | None, Floats, Floats]:
    """The points that have flow, and their weights or listed flows, outflow and inflow."""
    if instance.flows is not None:
        flows = instance.flows / instance.flows.sum()
        outflow, inflow = flows.sum(axis=1), flows.sum(axis=0)
        active = np.flatnonzero(outflow + inflow)
        return active, None, flows[active][:, active].tocoo(), outflow[active], inflow[active]
    assert instance.weights is not None
    active = np.flatnonzero(instance.weights)
    weights = instance.weights[active] / instance.weights.max()
    # Summing the others from both sides loses nothing when one weight dwarfs the rest.
    before = np.concatenate([[0], np.cumsum(weights)[:-1]])
    after = np.concatenate([np.cumsum(weights[::-1])[-2::-1], [0]])
    each_way = weights * (before + after) / 2
    total = each_way.sum()
    return active, weights / np.sqrt(total), None, each_way / total, each_way / total
