"""Routing pair by pair. It is exact for any distances, and honours every option."""

from dataclasses import dataclass, field

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.evaluation.capacities import split_flows
from hubsmooth.evaluation.legs import Legs, cheapest_exits, dearest_route, direct_costs, leg_costs
from hubsmooth.model.demand import OdPairs, od_pairs
from hubsmooth.model.problem import Design, Problem

_CELLS = 500_000  # pairs × hubs that are routed at once


@dataclass(eq=False)
class Routed:
    flows: Legs
    direct_flows: Floats | float = 0.0  # [point]: out and in, so that each counts twice
    direct_cost: float = 0.0
    # The cost of one unit on the dearest route: its three legs, and going direct.
    dearest: Floats = field(default_factory=lambda: np.zeros(4))
    unrouted: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))  # pairs of points


def route_pairs(problem: Problem, design: Design, distances: Legs) -> Routed:
    """A flow breaks a limit only if it has no other route. `violations` then reports that."""
    pairs, p = od_pairs(problem), len(distances.between)
    direct = direct_costs(problem, pairs)
    plain = leg_costs(problem, distances, too_long=0)
    costs = leg_costs(problem, distances, too_long=(p + 2) * dearest_route(*plain, direct))
    if design.assignment is not None:
        costs = only_assigned(costs, design.assignment - 1)
    from_entry, exits = cheapest_exits(costs)
    capacity = np.append(problem.capacities(design), np.inf)
    routed = Routed(Legs(*(np.zeros(one.shape) for one in costs)))
    step = len(direct) if np.isfinite(capacity).any() else _CELLS // p
    for rows in (slice(first, first + step) for first in range(0, len(direct), step)):
        some = pairs.take(rows)
        options = route_options(costs.to_hub, from_entry, some, direct[rows])
        lost = np.isinf(options).all(axis=1)
        routed.unrouted = np.vstack([routed.unrouted, np.column_stack(some[:2])[lost]])
        if not lost.all():
            _add(routed, some.take(~lost), options[~lost], capacity, exits, plain)
    if problem.demand == "serve":
        routed.flows.to_hub.fill(0)
    return routed


def only_assigned(costs: Legs, hub_of: Ints) -> Legs:
    """With no connection between a point and any hub but its own."""
    own = hub_of[:, None] == np.arange(len(costs.between))
    to_hub, from_hub = (np.where(own, one, np.inf) for one in (costs.to_hub, costs.from_hub))
    return Legs(to_hub, costs.between, from_hub)


def route_options(to_hub: Floats, from_entry: Floats, pairs: OdPairs, direct: Floats) -> Floats:
    """[pair, option]: the cost of one unit by each entry hub, and last that of going direct."""
    return np.column_stack([to_hub[pairs.origin] + from_entry[pairs.destination], direct])


def _add(
    routed: Routed, pairs: OdPairs, options: Floats, capacity: Floats, exits: Ints, costs: Legs
) -> None:
    if np.isfinite(capacity).any():
        split = split_flows(options, pairs.flow, capacity)
        pair, entry = np.nonzero(split)
        flow = split[pair, entry]
    else:
        pair, entry, flow = np.arange(len(options)), options.argmin(axis=1), pairs.flow
    skips = entry == len(costs.between)
    direct = options[pair[skips], -1]
    for end in (pairs.origin, pairs.destination):
        sent = np.bincount(end[pair[skips]], flow[skips], len(costs.to_hub))
        routed.direct_flows = routed.direct_flows + sent.astype(float)
    routed.direct_cost += float((flow[skips] * direct).sum())
    (origin, destination, _), entry, flow = pairs.take(pair[~skips]), entry[~skips], flow[~skips]
    exit_hub = exits[destination, entry]
    legs = (origin, entry), (entry, exit_hub), (destination, exit_hub)
    for total, leg in zip(routed.flows, legs, strict=True):
        cell = np.ravel_multi_index(leg, total.shape)
        total += np.bincount(cell, flow, total.size).reshape(total.shape)
    routes = [routed.dearest, np.array([0, 0, 0, direct.max(initial=0)])]
    if len(flow):
        paid = np.array([cost[leg] for cost, leg in zip(costs, legs, strict=True)])
        routes.append(np.append(paid[:, paid.sum(axis=0).argmax()], 0))
    routed.dearest = max(routes, key=np.sum)
