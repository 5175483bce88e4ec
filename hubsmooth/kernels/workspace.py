"""The arrays that one sweep fills. Indices: j origin, a entry hub, b exit hub, l destination."""

from typing import NamedTuple

import numpy as np

from hubsmooth.kernels.network import BLOCK, Network
from hubsmooth.model.instance import Floats, Ints


class Tables(NamedTuple):
    """What depends on the hubs and on one point, rather than on a pair."""

    distance: Floats  # [block, hub, slot]: θ from the point to the hub
    between: Floats  # [a, b]: θ between hubs
    reach: Floats  # [block, b, slot]: the cheapest way from j to b, min_a χ θ_ja + α θ_ab
    entry: Ints  # [block, b, slot]: the a of that minimum
    runner_up: Floats  # [block, b, slot]: the second cheapest way
    # [block, b, LOW or HIGH]: bounds over a block, after taking off each point's own minimum
    reach_range: Floats
    distance_range: Floats


class Flows(NamedTuple):
    """The routed demand."""

    collected: Floats  # [block, a, slot]: from the point into the hub
    delivered: Floats  # [block, b, slot]: from the hub to the point
    link: Floats  # [group, a, b]: between hubs, by the origin's group
    excess: Floats  # [group]: what smoothing adds to the cost of these flows
    # Flow whose exit is known, booked in bulk until `settle` spreads it over the arrays above
    sent: Floats  # [block, b, slot]
    block_sent: Floats  # [block, b], per unit of the origin's weight
    block_received: Floats  # [block, b], per unit of the destination's weight


class Scratch(NamedTuple):
    """Short-lived values, private to one thread."""

    block_exits: Ints  # [p]: exits that some pair of the two blocks may use
    exits: Ints  # [p]: those that the current origin may use
    exit_cost: Floats  # [p]: of the current pair
    demand: Floats  # [slot]
    best: Floats  # [slot]
    second: Floats  # [slot]
    choice: Ints  # [slot]
    route_entry: Ints  # [p²]: the close routes of one pair
    route_exit: Ints
    route_lag: Floats  # how much more each costs than the best
    route_share: Floats


class Workspace(NamedTuple):
    network: Network
    tables: Tables
    flows: Flows
    scratch: Scratch


def new_workspace(network: Network, p: int) -> Workspace:
    blocks = len(network.x)
    by_point = (blocks, p, BLOCK)
    tables = Tables(
        distance=np.empty(by_point),
        between=np.empty((p, p)),
        reach=np.empty(by_point),
        entry=np.empty(by_point, np.int64),
        runner_up=np.empty(by_point),
        reach_range=np.empty((blocks, p, 2)),
        distance_range=np.empty((blocks, p, 2)),
    )
    flows = Flows(
        collected=np.empty(by_point),
        delivered=np.empty(by_point),
        link=np.empty((network.groups, p, p)),
        excess=np.empty(network.groups),
        sent=np.empty(by_point),
        block_sent=np.empty((blocks, p)),
        block_received=np.empty((blocks, p)),
    )
    return Workspace(network, tables, flows, new_scratch(p))


def new_scratch(p: int) -> Scratch:
    return Scratch(
        block_exits=np.empty(p, np.int64),
        exits=np.empty(p, np.int64),
        exit_cost=np.empty(p),
        demand=np.empty(BLOCK),
        best=np.empty(BLOCK),
        second=np.empty(BLOCK),
        choice=np.empty(BLOCK, np.int64),
        route_entry=np.empty(p * p, np.int64),
        route_exit=np.empty(p * p, np.int64),
        route_lag=np.empty(p * p),
        route_share=np.empty(p * p),
    )
