"""Merging nearby points, for the steps of a descent that need no detail."""

import numpy as np
from scipy import sparse

from hubsmooth.arrays import Floats, Ints, totals
from hubsmooth.kernels.blocks import Demand, on_sphere


def coarsen(demand: Demand, size: int) -> Demand:
    """At most `size` points, each the centre of mass of a cell, with all of the flow."""
    points, weights, listed, activity, _, radius = demand
    cell = compact_cells(points, activity, size)
    cells = int(cell.max()) + 1
    if listed is not None:
        listed = listed.tocoo()
        ends = cell[listed.row], cell[listed.col]
        listed = sparse.csr_array((listed.data, ends), (cells, cells)).tocoo()
    elif weights is not None:
        squares, weights = totals(cell, weights**2), totals(cell, weights)
        within = np.maximum(weights**2 - squares, 0) / 2
        listed = sparse.coo_array((within, (np.arange(cells), np.arange(cells))))
    centres, mass = _centres(points, activity, cell), totals(cell, activity)
    # The mean distance to a cell's points is about sqrt(d² + variance / 2), d being the centre's.
    variance = np.bincount(cell, activity * ((points - centres[cell]) ** 2).sum(axis=1)) / mass
    return Demand(on_sphere(centres, radius), weights, listed, mass, variance / 2, radius)


def compact_cells(points: Floats, mass: Floats, size: int) -> Ints:
    """Cut the most spread-out cells across their principal axis until there are enough."""
    cell, cells = np.zeros(len(points), np.int64), 1
    while cells < size:
        offsets = (points - _centres(points, mass, cell)[cell]).T
        moments = np.array([[np.bincount(cell, mass * u * v) for u in offsets] for v in offsets])
        beyond = (offsets * _principal_axes(moments)[:, cell]).sum(axis=0) > 0
        moving = np.bincount(cell, beyond)
        divisible = np.flatnonzero((moving > 0) & (moving < np.bincount(cell)))
        if len(divisible) == 0:
            break
        widest = divisible[np.argsort(-moments.trace()[divisible], kind="stable")]
        cut = widest[: min(size - cells, cells // 3 + 1)]
        sibling = np.arange(cells)
        sibling[cut] = cells + np.arange(len(cut))
        cell = np.where(beyond, sibling[cell], cell)
        cells += len(cut)
    return cell


def _principal_axes(moments: Floats) -> Floats:
    """[axis, cell], from the second moments [axis, axis, cell]."""
    if len(moments) > 2:
        return np.linalg.eigh(moments.T)[1][:, :, -1].T
    angle = np.arctan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1]) / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _centres(points: Floats, mass: Floats, cell: Ints) -> Floats:
    moments = [np.bincount(cell, mass * coordinate) for coordinate in points.T]
    return np.column_stack(moments) / np.bincount(cell, mass)[:, None]
