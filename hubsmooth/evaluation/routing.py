"""The exact cost of given hubs, and the routes and allocations behind it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hubsmooth.arrays import Floats, Ints
from hubsmooth.kernels.blocks import BlockedDemand, Demand, build_blocks
from hubsmooth.kernels.buffers import new_workspace
from hubsmooth.kernels.smoothing import exact_parameters
from hubsmooth.kernels.sweep import Sweep, pair_routing_steps
from hubsmooth.metrics import geodesic
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Rates
from hubsmooth.runtime.caching import kept_with_instance
from hubsmooth.runtime.threads import ThreadPool


@dataclass(frozen=True, eq=False)
class Routing:
    """Every flow on its route."""

    collected: Floats  # [point, hub]: flow that enters the network there
    distributed: Floats  # [point, hub]: flow that leaves it there
    transferred: Floats  # [entry hub, exit hub]; the diagonal is flow that uses one hub
    distance: Floats  # [point, hub]
    hub_distance: Floats  # [hub, hub]
    rates: Rates

    @property
    def collection_cost(self) -> float:
        return self.rates.collection * float((self.collected * self.distance).sum())

    @property
    def transfer_cost(self) -> float:
        return self.rates.alpha * float((self.transferred * self.hub_distance).sum())

    @property
    def distribution_cost(self) -> float:
        return self.rates.distribution * float((self.distributed * self.distance).sum())

    @property
    def cost(self) -> float:
        return self.collection_cost + self.transfer_cost + self.distribution_cost

    @property
    def allocated(self) -> np.ndarray:
        """[point, hub]: whether any of the point's routes enters or leaves by the hub."""
        return self.collected + self.distributed > 0

    @property
    def throughput(self) -> Floats:
        """The flow through each hub. Flow that enters and leaves by the same one counts once."""
        links = self.transferred
        return links.sum(axis=0) + links.sum(axis=1) - links.diagonal()


def exact_cost(
    instance: Instance,
    hubs: Floats,
    rates: Rates,
    thread_pool: ThreadPool | None = None,
    assignment: Ints | None = None,
) -> float:
    """Eq. 3.1, for hubs in the instance's own coordinates."""
    return route(instance, hubs, rates, thread_pool, assignment, directed=False).cost


def route(
    instance: Instance,
    hubs: Floats,
    rates: Rates,
    thread_pool: ThreadPool | None = None,
    assignment: Ints | None = None,
    directed: bool = True,
) -> Routing:
    """Each flow takes its cheapest route, unless an `assignment` gives each point a hub, from 1.

    Unless `directed`, listed flows are merged with their opposites where that costs the same.
    """
    distance, between = (
        instance.metric.distances(places, hubs) for places in (instance.points, hubs)
    )
    if assignment is not None:
        flows = _by_assignment(instance, assignment - 1, len(hubs))
    else:
        symmetric = rates.symmetric and (instance.flows is None or not directed)
        flows = _by_cheapest_routes(
            _blocked(instance, symmetric), distance, between, rates, thread_pool
        )
    return Routing(*flows, distance, between, rates)


def flows_out_and_in(
    weights: Floats | None, listed: sparse.sparray | None
) -> tuple[Floats, Floats]:
    """Each point's totals, from the weights of product-form demand or else from listed flows."""
    if weights is None:
        assert listed is not None
        return listed.sum(axis=1), listed.sum(axis=0)
    # Summing the others from both sides loses nothing when one weight dwarfs the rest.
    before = np.concatenate([[0], np.cumsum(weights)[:-1]])
    after = np.concatenate([np.cumsum(weights[::-1])[-2::-1], [0]])
    each_way = weights * (before + after) / 2
    return each_way, each_way


def allocation_counts(routing: Routing) -> list[int]:
    """How many points are allocated to 1, 2, … p hubs, as in Table 4.3."""
    allocations = routing.allocated.sum(axis=1)
    return np.bincount(allocations, minlength=len(routing.hub_distance) + 1)[1:].tolist()


def spread(points: Floats) -> float:
    """σ of chapter 4: the root mean square distance from the centre."""
    return float(np.sqrt(((points - points.mean(axis=0)) ** 2).sum(axis=1).mean()))


def _by_cheapest_routes(
    blocked: BlockedDemand,
    distance: Floats,
    between: Floats,
    rates: Rates,
    thread_pool: ThreadPool | None,
) -> tuple[Floats, Floats, Floats]:
    work = new_workspace(blocked, len(between))
    work.use_distances(distance, rates.alpha * between)
    Sweep(work, pair_routing_steps(blocked), thread_pool or ThreadPool()).once(
        work.hubs, exact_parameters(rates)
    )
    collected, distributed = map(blocked.by_point, (work.flows.collected, work.flows.delivered))
    transferred = work.flows.link.sum(axis=0)[:, : len(between)]
    if blocked.symmetric:  # half of each pair's flow takes the same route backwards
        collected = distributed = (collected + distributed) / 2
        transferred = (transferred + transferred.T) / 2
    return collected, distributed, transferred


def _by_assignment(instance: Instance, hub_of: Ints, p: int) -> tuple[Floats, Floats, Floats]:
    at_home = hub_of[:, None] == np.arange(p)
    outflow, inflow = flows_out_and_in(instance.weights, instance.flows)
    if instance.weights is None:
        member = sparse.csr_array(at_home.astype(float))
        transferred = (member.T @ instance.flows @ member).toarray()
    else:
        groups = [instance.weights[hub_of == a] for a in range(p)]
        mass = np.array([group.sum() for group in groups])
        transferred = np.outer(mass, mass) / 2
        np.fill_diagonal(transferred, [flows_out_and_in(one, None)[0].sum() for one in groups])
    return at_home * outflow[:, None], at_home * inflow[:, None], transferred


@kept_with_instance
def _blocked(instance: Instance, symmetric: bool) -> BlockedDemand:
    # Distances are given to the sweep, so these places only sort the points into blocks.
    places = geodesic.to_directions(instance.points) if instance.geographic else instance.points
    unused = np.zeros(len(instance))
    return build_blocks(Demand(places, instance.weights, instance.flows, unused, unused), symmetric)
