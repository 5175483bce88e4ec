"""The exact cost of given hubs, and the routes and allocations behind it."""

from dataclasses import dataclass

import numpy as np

from hubsmooth.kernels.network import Demand, Network, build_network
from hubsmooth.kernels.smoothing import exact_terms
from hubsmooth.kernels.sweep import sweep
from hubsmooth.kernels.workspace import Workspace, new_workspace
from hubsmooth.model.derived import kept_with_instance
from hubsmooth.model.instance import Floats, Instance
from hubsmooth.model.options import Rates
from hubsmooth.threads import Control, Team


@dataclass(frozen=True, eq=False)
class Routing:
    """Every flow on its cheapest route."""

    collected: Floats  # [point, hub]: flow that enters the network there
    distributed: Floats  # [point, hub]: flow that leaves it there
    transferred: Floats  # [entry hub, exit hub]; the diagonal is flow that uses one hub
    distance: Floats  # [point, hub]
    hub_distance: Floats  # [hub, hub]
    collection_cost: float
    transfer_cost: float
    distribution_cost: float

    @property
    def cost(self) -> float:
        return self.collection_cost + self.transfer_cost + self.distribution_cost

    @property
    def allocated(self) -> np.ndarray:
        """[point, hub]: whether any of the point's cheapest routes enters or leaves by the hub."""
        return self.collected + self.distributed > 0

    @property
    def throughput(self) -> Floats:
        """The flow through each hub. Flow that enters and leaves by the same one counts once."""
        links = self.transferred
        return links.sum(axis=0) + links.sum(axis=1) - links.diagonal()


def exact_cost(instance: Instance, hubs: Floats, rates: Rates, team: Team | None = None) -> float:
    """Eq. 3.1, for hubs in the instance's own coordinates."""
    work = _route(instance, hubs, rates, team or Team())
    return sum(_leg_costs(work, rates)) * instance.distance_unit


def route(instance: Instance, hubs: Floats, rates: Rates, team: Team | None = None) -> Routing:
    work = _route(instance, hubs, rates, team or Team(), directed=instance.flows is not None)
    network, tables, flows, _ = work
    in_input_order = np.argsort(network.point, axis=None)[-len(instance) :]

    def by_point(table: Floats) -> Floats:
        return table.transpose(0, 2, 1).reshape(-1, len(hubs))[in_input_order]

    collected, distributed = by_point(flows.collected), by_point(flows.delivered)
    transferred = flows.link.sum(axis=0)
    unit = instance.distance_unit
    collection, transfer, distribution = (cost * unit for cost in _leg_costs(work, rates))
    if network.folded:  # half of each pair's flow takes the same route backwards
        collected = distributed = (collected + distributed) / 2
        transferred = (transferred + transferred.T) / 2
        collection = distribution = (collection + distribution) / 2
    return Routing(
        collected,
        distributed,
        transferred,
        by_point(tables.distance) * unit,
        tables.between * unit,
        collection,
        transfer,
        distribution,
    )


def allocation_counts(instance: Instance, hubs: Floats, rates: Rates) -> list[int]:
    """How many points are allocated to 1, 2, … p hubs, as in Table 4.3."""
    allocations = route(instance, hubs, rates).allocated.sum(axis=1)
    return np.bincount(allocations, minlength=len(hubs) + 1)[1:].tolist()


def spread(points: Floats) -> float:
    """σ of chapter 4: the root mean square distance from the centre."""
    return float(np.sqrt(((points - points.mean(axis=0)) ** 2).sum(axis=1).mean()))


def _route(
    instance: Instance, hubs: Floats, rates: Rates, team: Team, directed: bool = False
) -> Workspace:
    work = new_workspace(_network(instance, rates.symmetric and not directed), len(hubs))
    plane = np.array(instance.to_plane(hubs), dtype=np.float64, order="C")
    sweep(work, plane, exact_terms(rates), team, Control().flag)
    return work


@kept_with_instance
def _network(instance: Instance, folded: bool) -> Network:
    points, unused = instance.to_plane(instance.points), np.zeros(len(instance))
    return build_network(Demand(points, instance.weights, instance.flows, unused, unused), folded)


def _leg_costs(work: Workspace, rates: Rates) -> tuple[float, float, float]:
    _, tables, flows, _ = work
    return (
        rates.collection * float((flows.collected * tables.distance).sum()),
        rates.alpha * float((flows.link * tables.between).sum()),
        rates.distribution * float((flows.delivered * tables.distance).sum()),
    )
