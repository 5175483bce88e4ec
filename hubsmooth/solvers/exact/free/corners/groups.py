"""The points in a few compact groups, with each point's flow to and from each group."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.kernels.jit.struct import Struct
from hubsmooth.kernels.jit.vectors import BLOCK
from hubsmooth.solvers.exact.free.corners.flow_tiles import FlowTiles

ORIGIN, DESTINATION = 0, 1
FEW, MANY = 6, 20  # groups, at most
_PASSES = 20


@dataclass(frozen=True, eq=False)
class Groups(Struct):
    first: Any  # [group]: where its members start
    member: Any  # the points, group by group
    share: Any  # [point]: of its group's flow
    flow: Any  # [ORIGIN or DESTINATION, point, group at the other end]
    between: Any  # [group of origins, group of destinations]


def group_points(pairs: FlowTiles, most: int) -> Groups:
    m, group = len(pairs.points), _k_means(pairs.points, most)
    count = group.max() + 1
    flow = np.zeros((2, m, count))
    for j in range(m):
        tiles, tiled = slice(*pairs.first_tile[j : j + 2]), np.zeros((-(-m // BLOCK), BLOCK))
        tiled[pairs.block[tiles]] = pairs.flow[tiles]
        flow[ORIGIN, j] = np.bincount(group, tiled.ravel()[:m], count)
        flow[DESTINATION, :, group[j]] += tiled.ravel()[:m]
    if pairs.symmetric:  # a pair's direction is then free: let it go from the earlier group
        later = np.sign(np.arange(count) - group[:, None])
        flow = flow.sum(axis=0) * np.array([1 + later, 1 - later]) / 2
    between = np.zeros((count, count))
    np.add.at(between, group, flow[ORIGIN])
    activity = flow.sum(axis=(0, 2)) + np.finfo(float).tiny
    share = activity / np.bincount(group, activity)[group]
    first = np.cumsum([0, *np.bincount(group)])
    return Groups(first, np.argsort(group, kind="stable"), share, flow, between)


def _k_means(points: Floats, count: int) -> Ints:
    """A group for each point. Neighbours are next to each other in `points`."""
    group = np.arange(len(points)) * count // len(points)
    for _ in range(_PASSES):
        centres = np.array([points[group == one].mean(axis=0) for one in np.unique(group)])
        group = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
    return np.unique(group, return_inverse=True)[1]
