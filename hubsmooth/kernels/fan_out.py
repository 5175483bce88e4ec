"""The inner kernel: flows from one origin to the points of one block, in vector loops."""

from numba.cpython.unsafe.numbers import trailing_zeros

from hubsmooth.kernels.close_routes import route_pair
from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.tables import rank
from hubsmooth.kernels.workspace import Workspace


@inlined
def fan_out(
    work: Workspace, terms: Terms, group: int, source: int, j: int, target: int, exits: int
) -> float:
    """Route `scratch.demand` over `scratch.exits`. Returns its excess cost."""
    if exits == 2:
        close = _book_two_exits(work, terms, source, j, target)
    else:
        close = _book_any_exits(work, terms, source, j, target, exits)
    excess = 0.0
    while close:
        l = trailing_zeros(close)
        close &= close - 1
        flow = work.scratch.demand[l]
        excess += route_pair(work, terms, group, (source, j), (target, l), flow, exits)
    return excess


@inlined
def _book_any_exits(
    work: Workspace, terms: Terms, source: int, j: int, target: int, exits: int
) -> int:
    """Book the flows whose exit is clear. Returns a bit for the slot of each other flow."""
    _, tables, flows, scratch = work
    best, second, choice, demand = scratch.best, scratch.second, scratch.choice, scratch.demand
    for l in range(BLOCK):
        best[l] = second[l] = FAR
    for i in range(exits):
        b = scratch.exits[i]
        reach, onward = tables.reach[source, b, j], tables.distance[target, b]
        for l in range(BLOCK):
            rank(best, second, choice, l, reach + terms.distribution * onward[l], b)

    close = 0
    if terms.margin > 0:
        for l in range(BLOCK):
            unclear = (second[l] - best[l] < terms.margin) & (demand[l] > 0)
            close |= unclear << l
            choice[l] |= -unclear  # -1 is no hub

    for i in range(exits):
        b = scratch.exits[i]
        delivered, sent = flows.delivered[target, b], 0.0
        for l in range(BLOCK):
            flow = demand[l] * (choice[l] == b)
            delivered[l] += flow
            sent += flow
        flows.sent[source, b, j] += sent
    return close


@inlined
def _book_two_exits(work: Workspace, terms: Terms, source: int, j: int, target: int) -> int:
    """`_book_any_exits` in one pass, for the case that dominates on large instances."""
    _, tables, flows, scratch = work
    b, c = scratch.exits[0], scratch.exits[1]
    lead = tables.reach[source, c, j] - tables.reach[source, b, j]
    from_b, from_c = tables.distance[target, b], tables.distance[target, c]
    to_b, to_c = flows.delivered[target, b], flows.delivered[target, c]
    close, sent_b, sent_c = 0, 0.0, 0.0
    for l in range(BLOCK):
        gap = lead + terms.distribution * (from_c[l] - from_b[l])
        flow, unclear = scratch.demand[l], abs(gap) < terms.margin
        close |= (unclear & (flow > 0)) << l
        flow = 0.0 if unclear else flow
        by_b, by_c = (0.0, flow) if gap < 0 else (flow, 0.0)
        to_b[l] += by_b
        to_c[l] += by_c
        sent_b += by_b
        sent_c += by_c
    flows.sent[source, b, j] += sent_b
    flows.sent[source, c, j] += sent_c
    return close
