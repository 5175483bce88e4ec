"""Last step of a sweep: from flows booked in bulk to the cost and its gradient."""

from hubsmooth.kernels.close_routes import NO_ROUTES, collect_shares, list_routes
from hubsmooth.kernels.jit import inlined, kernel
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace
from hubsmooth.model.instance import Floats


@inlined
def settle(work: Workspace, terms: Terms, group: int) -> float:
    """Give an entry hub to the flow that so far has only an exit. Returns its excess cost.

    The choice of entry does not depend on the destination, so eq. 3.12 is solved at most once
    for all the flow from one point to one exit.
    """
    network, tables, flows, _ = work
    excess = 0.0
    for block in range(group, len(network.x), network.groups):
        for b in range(len(tables.between)):
            for j in range(BLOCK):
                weight = network.weight[block, j]
                flows.delivered[block, b, j] += weight * flows.block_received[block, b]
                flow = flows.sent[block, b, j] + weight * flows.block_sent[block, b]
                if flow == 0:
                    continue
                if tables.runner_up[block, b, j] - tables.reach[block, b, j] < terms.margin:
                    routes = list_routes(work, terms, block, j, b, 0.0, NO_ROUTES)
                    excess += collect_shares(work, terms, group, block, j, flow, routes)
                else:
                    a = tables.entry[block, b, j]
                    flows.collected[block, a, j] += flow
                    flows.link[group, a, b] += flow
    return excess


@kernel
def value_and_gradient(
    work: Workspace, hubs: Floats, terms: Terms, gradient: Floats, stiffness: Floats
) -> float:
    """Eqs. 3.11 and 3.13 from the routed flows, less the constant lift. It needs γ > 0.

    `stiffness[a]` becomes Σ flow / θ over the arcs of hub a, which bounds its curvature.
    """
    network, tables, flows, _ = work
    value = 0.0
    for a in range(len(hubs)):
        x, y = hubs[a, 0], hubs[a, 1]
        gx = gy = stiff = 0.0
        for block in range(len(network.x)):
            for j in range(BLOCK):
                load = terms.collection * flows.collected[block, a, j]
                load += terms.distribution * flows.delivered[block, a, j]
                value += load * tables.distance[block, a, j]
                pull = load / tables.distance[block, a, j]
                gx += pull * (x - network.x[block, j])  # eqs. 3.18 and 3.20
                gy += pull * (y - network.y[block, j])
                stiff += pull
        for group in range(network.groups):
            for b in range(len(hubs)):
                value += terms.alpha * flows.link[group, a, b] * tables.between[a, b]
                if b != a:
                    load = terms.alpha * (flows.link[group, a, b] + flows.link[group, b, a])
                    pull = load / tables.between[a, b]
                    gx += pull * (x - hubs[b, 0])  # eq. 3.19
                    gy += pull * (y - hubs[b, 1])
                    stiff += pull
        gradient[a, 0], gradient[a, 1], stiffness[a] = gx, gy, stiff
    for group in range(network.groups):
        value += flows.excess[group]
    return value
