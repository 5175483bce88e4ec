"""The inner kernel: flows from one origin to the points of one block."""

from hubsmooth.kernels.jit.compiler import FAR, call_at, inlined
from hubsmooth.kernels.jit.vectors import BLOCK, Vector, filled, maximum, minimum, total, where
from hubsmooth.kernels.smoothing import Parameters
from hubsmooth.kernels.workspace import Workspace


@inlined
def route_to_block(
    work: Workspace,
    params: Parameters,
    group: int,
    source: int,
    j: int,
    target: int,
    demand: Vector,
    count: int,
) -> None:
    """Route `demand` over `scratch.entries`."""
    entries, access, to_node = work.scratch.entries, work.scratch.access, work.to_node.cost
    best = filled(FAR)
    if params.margin > 0:
        second = filled(FAR)
        for i in range(count):
            cost = access[i] + to_node[target, entries[i]]
            second, best = minimum(second, maximum(best, cost)), minimum(best, cost)
        close = (second - best < params.margin) & (demand > 0)
        if close:
            work.scratch.demand[0], origin = demand, source * BLOCK + j
            call_at(work.close_routes[0], None, work, params, group, origin, target, close, count)
            demand = where(close, 0, demand)
    else:
        for i in range(count):
            best = minimum(best, access[i] + to_node[target, entries[i]])

    for i in range(count):
        a = entries[i]
        flow = where(access[i] + to_node[target, a] <= best, demand, 0)
        demand -= flow  # so a tie is recorded once
        work.flows.sent[target, a] += flow
        work.flows.collected[source, a, j] += total(flow)


@inlined
def finish(work: Workspace, params: Parameters, group: int) -> None:
    """Record the group's flows that still wait for eq. 3.12."""
    if params.margin > 0:
        call_at(work.close_routes[0], None, work, params, group, 0, 0, 0, 0)
