"""The arrays that one sweep fills. Indices: j origin, a entry hub, b exit hub, l destination.

A slot is a position in a vector. Arrays by hub have hub a in slot `a % BLOCK` of row `a // BLOCK`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.kernels.blocks import BlockedDemand
from hubsmooth.kernels.jit.struct import Struct


@dataclass(frozen=True, eq=False)
class Distances(Struct):
    """All that routing knows of where the hubs are."""

    hub_place: Floats  # [hub row, axis, slot]
    hub_bits: Ints  # [hub row]: the slots that hold a hub
    transfer: Floats  # [a, b]: α θ between hubs
    transfer_rows: Floats  # the same memory, as [a, hub row, slot]
    near: Ints  # [block, i]: the hubs that some point of the block may use
    near_count: Ints
    distance: Floats  # [block, near hub, slot]: θ from the point to the hub
    undominated: Ints  # [block, hub]: the slots that may use it


@dataclass(frozen=True, eq=False)
class HubToNode(Struct):
    """The cheapest way from each hub to each point, so that a pair need only choose its entry."""

    cost: Floats  # [block, a, slot]: min_b α θ_ab + δ θ_bl
    exit: Floats  # [block, a, slot]: the b of that minimum
    close: Ints  # [block, a]: the slots with another exit within the margin
    # Bounds over a block, after taking off each point's own minimum
    cost_range: Floats  # [block row, a, LOW or HIGH, slot]
    access_range: Floats  # [block, a, LOW or HIGH], of χ θ_ja


@dataclass(frozen=True, eq=False)
class Flows(Struct):
    """The routed demand."""

    collected: Floats  # [block, near hub, slot]: from the point into the hub
    delivered: Floats  # [block, near hub, slot]: from the hub to the point
    link: Floats  # [group, a, b]: between hubs
    link_rows: Floats  # the same memory, as [group, a, hub row, slot]
    excess: Floats  # [group]: what smoothing adds to the cost of these flows
    # Flow whose entry is known. `assign_exits` spreads it over the arrays above.
    sent: Floats  # [block, a, slot]: from the hub towards the point
    block_sent: Floats  # [block row, a, slot], per unit of the destination's weight
    block_collected: Floats  # [block, a], per unit of the origin's weight


class Partners(NamedTuple):
    """Listed flows between distinct points, both ways together. A point is block × BLOCK + slot."""

    first_partner: Ints  # [point]
    partner: Ints
    exchange: Floats


@dataclass(frozen=True, eq=False)
class Assignment(Struct):
    """Single allocation."""

    first_partner: Ints  # as in `Partners`
    partner: Ints
    exchange: Floats
    hub_of: Floats  # [block, slot]: each point's hub
    toward: Floats  # [point, hub row, slot]: its exchange with the points of each hub, if any
    mass: Floats  # [hub row, slot]: the weight of each hub's points
    best: Floats  # [block, slot]: the assignment with the lowest value so far, or -1
    best_value: Floats  # [1]


@dataclass(frozen=True, eq=False)
class Queue(Struct):
    """Flows that have several close routes, one in each slot."""

    length: Ints  # [1]
    origin: Ints  # [slot]: block × BLOCK + slot
    destination: Ints
    flow: Floats  # [1, slot]
    routes: Floats  # [1, slot]: how many it has
    entry: Ints  # [route, slot]
    exit: Ints
    lag: Floats  # how much more the route costs than the best
    share: Floats


@dataclass(frozen=True, eq=False)
class Scratch(Struct):
    """Short-lived values, private to one thread."""

    by_hub: Floats  # [hub row, slot]
    open_for: Ints  # [p]: for each near hub, the blocks of a block row that it may be the entry for
    block_entries: Ints  # [p]: hubs that some pair of the two blocks may enter by
    open_to: Ints  # [p]: for each of those, the origins that may
    low: Floats  # [p]
    entries: Ints  # [p]: those of the current origin
    access: Floats  # [p]: and what it pays to reach them
    demand: Floats  # [1, slot]: its flows to the block
    queue: Queue


@dataclass(frozen=True, eq=False)
class Workspace(Struct):
    blocked: BlockedDemand
    hubs: Floats  # [hub, axis]: what the sweep is for
    distances: Distances
    to_node: HubToNode
    flows: Flows
    assignment: Assignment
    value: Floats  # [1]: eq. 3.11 less the constant offset
    gradient: Floats  # [hub, axis]
    curvature: Floats  # [hub]: Σ flow / θ over its arcs, which bounds its curvature
    scratch: Scratch
    close_routes: Ints  # [1]: the address of `share_close`, if τ > 0
    thread: int = 0  # this thread takes every `threads_used`-th block or group
    threads_used: int = 1

    def use_distances(self, distance: Floats, transfer: Floats) -> None:
        """In place of measuring: [point of the demand, hub], and α × [hub, hub]."""
        tables, p = self.distances, len(transfer)
        tables.distance[:] = distance[self.blocked.point].transpose(0, 2, 1)
        tables.transfer[:, :p] = transfer
        tables.near[:], tables.near_count[:] = np.arange(p), p
