"""Points and demand, laid out for the sweep.

Points are sorted into compact blocks of `BLOCK`, so that a block shares its few useful hubs and
fills whole vector registers. Block `i` belongs to group `i % groups`. A tile is all the pairs
from one group to another, and is the unit of work for a thread.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hubsmooth.model.instance import Floats, Ints

BLOCK = 64
_BLOCKS_PER_GROUP = 16
_MAX_GROUPS = 32


class Demand(NamedTuple):
    """Points with flows `weights[j] * weights[l] / 2` for j ≠ l, plus the listed flows."""

    points: Floats
    weights: Floats | None
    listed: sparse.sparray | None
    activity: Floats  # the mean of a point's flow out and in, weighted by χ and δ
    blur: Floats  # added to γ² at a point that stands for many


class Network(NamedTuple):
    """A `Demand` in blocks: a product part, between distinct points, and a listed part."""

    x: Floats  # [block, slot]
    y: Floats
    blur: Floats
    activity: Floats
    point: Ints  # [block, slot]: the position in the input, or -1 for padding
    weight: Floats  # [block, slot]: u_j of the product part
    block_weight: Floats
    pair_share: float  # a visited pair carries this × u_j × u_l; 0 without a product part
    folded: bool  # each unordered pair is visited once, for both directions (eq. 4.1)
    # Listed flows come by tile, in runs from one origin to one block.
    tile_start: Ints  # [tile]: its first run
    run_start: Ints  # [run]: its first flow
    origin: Ints  # [run]: block × BLOCK + slot
    target: Ints  # [run]: the block
    slot: Ints  # [flow]: the destination within that block
    flow: Floats
    groups: int


def build_network(demand: Demand, folded: bool) -> Network:
    points, weights, listed, activity, blur = demand
    m = len(points)
    blocks = -(-m // BLOCK)
    groups = min(_MAX_GROUPS, 1 << max(0, (blocks // _BLOCKS_PER_GROUP).bit_length() - 1))
    order = _spatial_order(points)
    point = np.pad(order, (0, blocks * BLOCK - m), constant_values=-1).reshape(blocks, BLOCK)
    # Padding repeats the last point, with no flow, so it widens no bound.
    slots = np.where(point < 0, order[-1], point)
    weight = np.zeros(point.shape) if weights is None else weights[slots] * (point >= 0)
    return Network(
        points[slots, 0],
        points[slots, 1],
        blur[slots],
        activity[slots] * (point >= 0),
        point,
        weight,
        weight.sum(axis=1),
        0.0 if weights is None else 1.0 if folded else 0.5,
        folded,
        *_by_tile(sparse.coo_array((m, m) if listed is None else listed), order, folded, groups),
        groups,
    )


def _spatial_order(points: Floats) -> Ints:
    """The leaves of a k-d tree that splits at multiples of BLOCK, from left to right."""
    leaves = []
    cells = [np.arange(len(points), dtype=np.int64)]
    while cells:
        cell = cells.pop()
        if len(cell) <= BLOCK:
            leaves.append(cell)
            continue
        axis = np.ptp(points[cell], axis=0).argmax()
        half = BLOCK * (-(-len(cell) // BLOCK) // 2)
        cell = cell[np.argpartition(points[cell, axis], half)]
        cells += [cell[half:], cell[:half]]
    return np.concatenate(leaves)


def _by_tile(
    listed: sparse.coo_array, order: Ints, folded: bool, groups: int
) -> tuple[Ints, Ints, Ints, Ints, Ints, Floats]:
    place = np.argsort(order).astype(np.int32)
    origin, destination = place[listed.row], place[listed.col]
    if folded:
        origin, destination = np.minimum(origin, destination), np.maximum(origin, destination)
    merged = sparse.csr_array((listed.data, (origin, destination)), listed.shape).tocoo()
    tile = merged.row // BLOCK % groups * groups + merged.col // BLOCK % groups
    by_tile = np.argsort(tile.astype(np.int16), kind="stable")
    origin, (target, slot) = merged.row[by_tile], np.divmod(merged.col[by_tile], BLOCK)
    first = np.flatnonzero(np.diff(origin, prepend=-1) | np.diff(target, prepend=-1))
    return (
        np.searchsorted(tile[by_tile[first]], np.arange(groups * groups + 1)).astype(np.int64),
        np.append(first, len(origin)).astype(np.int64),
        origin[first].astype(np.int64),
        target[first].astype(np.int64),
        slot.astype(np.int64),
        merged.data[by_tile].astype(np.float64),
    )
