"""An instance as the proof sees it: within the square ±1, with flows that sum to 1."""

import numpy as np

from hubsmooth.kernels.grid import rows
from hubsmooth.kernels.vectors import BLOCK
from hubsmooth.model.derived import kept_with_instance
from hubsmooth.model.instance import Floats, Instance, Ints
from hubsmooth.model.options import Model, Rates
from hubsmooth.routing import flows_out_and_in
from hubsmooth.solver.siting import fixed_hubs

_EPSILON = 2.0**-52


class Pairs:
    """The flows in tiles. A tile is those from one point to one block of neighbouring points."""

    def __init__(self, instance: Instance, folded: bool) -> None:
        """If `folded`, each flow is merged with its opposite."""
        outflow, inflow = flows_out_and_in(instance.weights, instance.flows)
        order = _in_blocks(instance.points, np.flatnonzero(outflow + inflow))
        self.total = float(outflow.sum())
        self.points = instance.points[order]
        self.count = 0  # of pairs with a flow
        self.direct = 0.0  # the mean distance from origin to destination
        blocks, tiles, ends = [], [], [0]
        for j, point in enumerate(self.points):
            flows = _flows(instance, order[j], outwards=True)[order]
            if folded:
                flows[j + 1 :] += _flows(instance, order[j], outwards=False)[order[j + 1 :]]
                flows[:j] = 0
            flows /= self.total
            self.count += int(np.count_nonzero(flows))
            self.direct += float((flows * np.hypot(*(self.points - point).T)).sum())
            tiled = np.pad(flows, (0, -len(flows) % BLOCK)).reshape(-1, BLOCK)
            blocks.append(np.flatnonzero(tiled.any(axis=1)))
            tiles.append(tiled[blocks[-1]])
            ends.append(ends[-1] + len(blocks[-1]))
        self.first_tile, self.block = np.array(ends, np.int64), np.concatenate(blocks)
        self.flow = np.concatenate(tiles, out=rows(ends[-1]))


_pairs = kept_with_instance(Pairs)


class Scaled:
    """A model on an instance. Unlike the search's `Problem`, it changes no number but by scale."""

    def __init__(self, instance: Instance, model: Model) -> None:
        self.pairs = pairs = _pairs(instance, model.rates.symmetric)
        self.p, fixed = model.p, fixed_hubs(model)
        self.free = model.p - len(fixed)
        places = np.vstack([pairs.points, fixed])
        self._centre = (places.min(axis=0) + places.max(axis=0)) / 2
        self._radius = float(np.abs(places - self._centre).max()) or 1.0
        self.points, self.fixed = self.embed(pairs.points), self.embed(fixed)
        # Once α reaches χ or δ, a second hub gains nothing, however high α is.
        rates = model.rates._replace(alpha=min(model.rates))
        self.rates = Rates(*(rate / sum(rates) for rate in rates))
        weight = pairs.total * instance.distance_unit
        self.unit = weight * self._radius * sum(rates)  # the cost that 1 stands for
        # No route is worth more than 3, and no sum has more terms than this.
        self.rounding = _EPSILON * (pairs.count + 4 * len(self.points) * model.p + 1000)
        self.allowance = 8 * self.rounding
        # By the triangle inequality, no route is shorter than the straight line.
        self.direct_bound = rates.alpha * pairs.direct * weight * (1 - self.rounding)

    def embed(self, coordinates: Floats) -> Floats:
        return (coordinates - self._centre) / self._radius

    def restore(self, places: Floats) -> Floats:
        return places * self._radius + self._centre


def _flows(instance: Instance, point: int, outwards: bool) -> Floats:
    """Those between one point and all."""
    if instance.flows is not None:
        line = instance.flows[[point]] if outwards else _transposed(instance)[[point]]
        return line.toarray()[0]
    assert instance.weights is not None
    flows = instance.weights[point] * instance.weights / 2
    flows[point] = 0
    return flows


_transposed = kept_with_instance(lambda instance: instance.flows.T.tocsr())


def _in_blocks(points: Floats, chosen: Ints) -> Ints:
    """The chosen points in an order in which each block is compact."""
    if len(chosen) <= BLOCK:
        return chosen
    axis = np.ptp(points[chosen], axis=0).argmax()
    chosen = chosen[np.argsort(points[chosen, axis], kind="stable")]
    half = -(-len(chosen) // (2 * BLOCK)) * BLOCK
    return np.concatenate([_in_blocks(points, chosen[:half]), _in_blocks(points, chosen[half:])])
