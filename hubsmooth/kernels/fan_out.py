"""The inner kernel: flows from one origin to the points of one block."""

from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.vectors import Row, filled, maximum, minimum, total, where
from hubsmooth.kernels.workspace import Workspace


@inlined
def fan_out(
    work: Workspace, terms: Terms, source: int, j: int, target: int, demand: Row, count: int
) -> int:
    """Book the flows whose entry is clear among `scratch.entries`. Returns the others' slots."""
    entries, access, onward = work.scratch.entries, work.scratch.access, work.onward.cost
    best, close = filled(FAR), 0
    if terms.margin > 0:
        second = filled(FAR)
        for i in range(count):
            cost = access[i] + onward[target, entries[i]]
            second, best = minimum(second, maximum(best, cost)), minimum(best, cost)
        close = (second - best < terms.margin) & (demand > 0)
        if close:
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
    return close
