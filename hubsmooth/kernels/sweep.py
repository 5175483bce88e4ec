"""A sweep routes all demand over given hubs, on one thread or several, to the same last bit.

It is a list of steps, each a kernel of its own. A mover then looks at the result and places the
hubs of the next sweep, until it is content. Steps are called by address, so that each is compiled
once, and only if some problem needs it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from hubsmooth.kernels import gradient, hub_distances
from hubsmooth.kernels.blocks import Network
from hubsmooth.kernels.buffers import for_lane
from hubsmooth.kernels.jit.compiler import address_of, call_at, kernel
from hubsmooth.kernels.routing import pairs
from hubsmooth.kernels.routing.close_routes import share_close
from hubsmooth.kernels.routing.dominance import keep_useful
from hubsmooth.kernels.routing.exit_hubs import settle
from hubsmooth.kernels.routing.hub_to_node_cost import tabulate_onward
from hubsmooth.kernels.routing.nearest_hub import route_nearest
from hubsmooth.kernels.smoothing import Terms, exact_terms
from hubsmooth.kernels.workspace import Workspace
from hubsmooth.model.instance import Floats, Ints
from hubsmooth.model.options import Rates
from hubsmooth.runtime.threads import ThreadPool

_ANY_TERMS = exact_terms(Rates(0))  # for their type


class Step(NamedTuple):
    function: Callable[[Workspace, Terms, int], None]
    turn: int = 0
    parallel: bool = True  # whether all lanes share in it


def measuring(network: Network) -> list[Step]:
    function = hub_distances.measure_globe if network.radius else hub_distances.measure_plane
    return [Step(function, 0, parallel=False), Step(function, 1)]


def routing_pairs(network: Network) -> list[Step]:
    """Every flow takes its own cheapest route."""
    parts = {
        pairs.route_product: network.pair_share,
        pairs.route_patches: len(network.listed.source),
        pairs.route_loose: len(network.listed.flow),
    }
    turns = range(network.groups)
    routes = [Step(part, turn) for part, present in parts.items() if present for turn in turns]
    return [Step(keep_useful), Step(tabulate_onward), *routes, Step(settle)]


def routing_nearest(network: Network) -> list[Step]:
    return [Step(route_nearest)]


def pulling(network: Network) -> list[Step]:
    return [Step(gradient.pull_globe if network.radius else gradient.pull_plane, parallel=False)]


class Sweep:
    def __init__(self, work: Workspace, steps: Sequence[Step], thread_pool: ThreadPool) -> None:
        self.work, self._steps, self._team = work, steps, thread_pool
        if len(work.scratch.queue.lag):
            work.close_routes[0] = address_of(share_close, work, _ANY_TERMS, *[0] * 5)
        lanes = min(thread_pool.size, work.network.groups)
        self._lanes = [for_lane(work, n, lanes) for n in range(lanes)] if lanes > 1 else [work]

    def once(self, hubs: Floats, terms: Terms) -> float:
        """The value at these hubs. It is finished even if the team is stopped."""
        self.work.hubs[:] = hubs
        for step in self._steps:
            self._take(step, terms)
        return float(self.work.value[0])

    def repeat(self, mover: Any, state: Any, hubs: Floats, terms: Terms) -> None:
        """Sweep from `hubs` on, for as long as `mover(state, work)` asks or until stopped."""
        work, thread_pool = self.work, self._team
        work.hubs[:] = hubs
        if self._program is not None:
            mover = address_of(mover, state, work)
            _repeat(self._program, mover, state, work, terms, thread_pool.control.flag)
            return
        while True:
            for step in self._steps:
                if thread_pool.stopped:
                    return
                self._take(step, terms)
            if not mover(state, work):
                return

    @cached_property
    def _program(self) -> Ints | None:
        """Each step's address and turn, so that a small network's loop runs free of the GIL.

        To a large network's, Python adds nothing.
        """
        work, steps = self.work, self._steps
        if work.network.groups > 1 or not all(hasattr(step.function, "py_func") for step in steps):
            return None
        addresses = [address_of(step.function, work, _ANY_TERMS, 0) for step in steps]
        return np.array([addresses, [step.turn for step in steps]], np.int64)

    def _take(self, step: Step, terms: Terms) -> None:
        lanes = len(self._lanes) if step.parallel else 1
        self._team.run(partial(self._take_lane, step, terms), lanes)

    def _take_lane(self, step: Step, terms: Terms, lane: int) -> None:
        step.function(self._lanes[lane], terms, step.turn)


@kernel
def _repeat(steps: Ints, mover: int, state: Any, work: Workspace, terms: Terms, stop: Any) -> None:
    while not stop[0]:
        for n in range(steps.shape[1]):
            call_at(steps[0, n], None, work, terms, steps[1, n])
        if not call_at(mover, True, state, work):
            break
