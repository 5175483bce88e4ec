"""First step of a sweep: the tables that reduce a pair's p² routes to a choice of exit hub."""

import math

from hubsmooth.kernels.jit import FAR, inlined, kernel
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Flows, Tables, Workspace
from hubsmooth.model.instance import Floats, Ints

LOW, HIGH = 0, 1
ROUNDING = 1 + 1e-14  # widens a bound, so that rounding never rules out the hub that set it


@kernel
def tabulate_hubs(between: Floats, hubs: Floats, gamma: float) -> None:
    for a in range(len(hubs)):
        for b in range(len(hubs)):
            between[a, b] = theta(hubs[a, 0] - hubs[b, 0], hubs[a, 1] - hubs[b, 1], gamma**2)


@kernel
def tabulate_points(work: Workspace, hubs: Floats, terms: Terms, lane: int, lanes: int) -> None:
    """Fill the tables and empty the flows, for this lane's share of the blocks."""
    network, tables, flows, scratch = work
    for block in range(lane, len(network.x), lanes):
        for a in range(len(hubs)):
            x, y = hubs[a, 0], hubs[a, 1]
            for j in range(BLOCK):
                dx, dy = network.x[block, j] - x, network.y[block, j] - y
                tables.distance[block, a, j] = theta(
                    dx, dy, terms.gamma**2 + network.blur[block, j]
                )
        _bound(tables.distance[block], tables.distance_range[block], scratch.best)
        for b in range(len(hubs)):
            _reach(tables, terms, block, b)
            _empty(flows, block, b)
        _bound(tables.reach[block], tables.reach_range[block], scratch.best)


@inlined
def theta(dx: float, dy: float, gamma_squared: float) -> float:
    """Eq. 3.8."""
    return math.sqrt(dx * dx + dy * dy + gamma_squared)


@inlined
def _bound(values: Floats, ranges: Floats, least: Floats) -> None:
    """Taking off a point's minimum changes none of its choices, and makes the bounds tight."""
    for j in range(BLOCK):
        least[j] = FAR
    for b in range(len(values)):
        for j in range(BLOCK):
            least[j] = min(least[j], values[b, j])
    for b in range(len(values)):
        low, high = FAR, 0.0
        for j in range(BLOCK):
            low = min(low, values[b, j] - least[j])
            high = max(high, values[b, j] - least[j])
        ranges[b, LOW], ranges[b, HIGH] = low, high


@inlined
def _reach(tables: Tables, terms: Terms, block: int, b: int) -> None:
    chi, ranges = terms.collection, tables.distance_range[block]
    reach, runner_up = tables.reach[block, b], tables.runner_up[block, b]
    entry, distance = tables.entry[block, b], tables.distance[block]
    bound = FAR
    for a in range(len(ranges)):
        bound = min(bound, chi * ranges[a, HIGH] + terms.alpha * tables.between[b, a])
    # Entering by b itself comes first, so that a tie goes to the route with one hub.
    for j in range(BLOCK):
        reach[j] = chi * distance[b, j] + terms.alpha * tables.between[b, b]
        runner_up[j] = FAR
        entry[j] = b
    for a in range(len(ranges)):
        transfer = terms.alpha * tables.between[b, a]
        if a == b or chi * ranges[a, LOW] + transfer > bound * ROUNDING + terms.margin:
            continue
        for j in range(BLOCK):
            rank(reach, runner_up, entry, j, chi * distance[a, j] + transfer, a)


@inlined
def rank(best: Floats, second: Floats, choice: Ints, slot: int, cost: float, hub: int) -> None:
    """Keep the two lowest costs, and the hub of the lowest. Free of branches, to vectorise."""
    lowest, chosen = best[slot], choice[slot]
    second[slot] = min(second[slot], max(lowest, cost))
    choice[slot] = chosen + (cost < lowest) * (hub - chosen)
    best[slot] = min(lowest, cost)


@inlined
def _empty(flows: Flows, block: int, b: int) -> None:
    flows.block_sent[block, b] = flows.block_received[block, b] = 0.0
    for j in range(BLOCK):
        flows.sent[block, b, j] = 0.0
        flows.collected[block, b, j] = 0.0
        flows.delivered[block, b, j] = 0.0
