"""A sweep routes all demand over given hubs, on one thread or several, to the same last bit."""

from functools import partial
from typing import Any

import numpy as np

from hubsmooth.kernels.jit import kernel, pasted
from hubsmooth.kernels.pairs import route_listed, route_product
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.tables import tabulate_hubs, tabulate_points
from hubsmooth.kernels.totals import settle
from hubsmooth.kernels.workspace import Workspace, new_scratch
from hubsmooth.model.instance import Floats
from hubsmooth.threads import Team


@kernel
def route_round(work: Workspace, terms: Terms, shift: int, lane: int, lanes: int) -> None:
    """Route this lane's tiles from each group to the one `shift` further on.

    The tiles of a round share no origin and no destination, so threads never write to the same
    place, and every sum is taken in the same order however many there are. One more round,
    with `shift` equal to the number of groups, settles the flows.
    """
    network, tables, flows, _ = work
    for group in range(lane, network.groups, lanes):
        if shift == 0:
            flows.excess[group] = 0.0
            for a in range(len(tables.between)):
                for b in range(len(tables.between)):
                    flows.link[group, a, b] = 0.0
        if shift < network.groups:
            target_group = (group + shift) % network.groups
            flows.excess[group] += route_listed(work, terms, group, target_group)
            if network.pair_share > 0:
                flows.excess[group] += route_product(work, terms, group, target_group)
        else:
            flows.excess[group] += settle(work, terms, group)


@pasted
def sweep_alone(work: Workspace, hubs: Floats, terms: Terms) -> None:
    """`sweep`, for a kernel to call."""
    lane, lanes = np.int64(0), np.int64(1)  # plain literals would be compiled for anew
    tabulate_hubs(work.tables.between, hubs, terms.gamma)
    tabulate_points(work, hubs, terms, lane, lanes)
    for shift in range(work.network.groups + 1):
        route_round(work, terms, shift, lane, lanes)


def sweep(work: Workspace, hubs: Floats, terms: Terms, team: Team, stop: Any) -> None:
    """Fill `work.flows`, unless `stop[0]` is set meanwhile."""
    lanes = min(team.size, work.network.groups)
    own = [work] + [work._replace(scratch=new_scratch(len(hubs))) for _ in range(1, lanes)]
    tabulate_hubs(work.tables.between, hubs, terms.gamma)
    team.run(lambda lane: tabulate_points(own[lane], hubs, terms, lane, lanes), lanes)

    def route(shift: int, lane: int) -> None:
        route_round(own[lane], terms, shift, lane, lanes)

    for shift in range(work.network.groups + 1):
        if stop[0]:
            return
        team.run(partial(route, shift), lanes)


def run_loop(loop: Any, work: Workspace, team: Team, *arguments: object) -> Any:
    """Call a kernel that sweeps repeatedly, as `loop(work, team, stop flag, *arguments)`.

    On a small network it runs compiled, free of the GIL. On a large one Python's overhead is
    nothing, so the same source runs uncompiled and its sweeps use the whole team.
    """
    if work.network.groups == 1:
        return loop(work, None, team.control.flag, *arguments)
    return loop.py_func(work, team, team.control.flag, *arguments)
