"""The inner kernel: flows from one origin to the points of one block."""

from hubsmooth.kernels.jit.compiler import FAR, call_at, inlined
from hubsmooth.kernels.jit.vectors import BLOCK, Vector, filled, maximum, minimum, total, where
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace


@inlined
def fan_out(
    work: Workspace,
    terms: Terms,
    group: int,
    source: int,
    j: int,
    target: int,
    demand: Vector,
    count: int,
) -> None:
    """Route `demand` over `scratch.entries`."""
    entries, access, onward = work.scratch.entries, work.scratch.access, work.onward.cost
    best = filled(FAR)
    if terms.margin > 0:
        second = filled(FAR)
        for i in range(count):
            cost = access[i] + onward[target, entries[i]]
            second, best = minimum(second, maximum(best, cost)), minimum(best, cost)
        close = (second - best < terms.margin) & (demand > 0)
        if close:
            work.scratch.demand[0], origin = demand, source * BLOCK + j
            call_at(work.close_routes[0], None, work, terms, group, origin, target, close, count)
            demand = where(close, 0, demand)
    else:
        for i in range(count):
            best = minimum(best, access[i] + onward[target, entries[i]])

    for i in range(count):
        a = entries[i]
        flow = where(access[i] + onward[target, a] <= best, demand, 0)
        demand -= flow  # so a tie is booked once
        work.flows.sent[target, a] += flow
        work.flows.collected[source, a, j] += total(flow)


@inlined
def finish(work: Workspace, terms: Terms, group: int) -> None:
    """Book the group's flows that still wait for eq. 3.12."""
    if terms.margin > 0:
        call_at(work.close_routes[0], None, work, terms, group, 0, 0, 0, 0)
