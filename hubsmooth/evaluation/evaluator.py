"""The exact cost of a design, and the flows behind it."""

from dataclasses import dataclass

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.evaluation import routing
from hubsmooth.model.problem import Design, Problem, Rates
from hubsmooth.runtime.threads import ThreadPool


@dataclass(frozen=True, eq=False)
class Evaluation:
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
    def allocation_counts(self) -> list[int]:
        """How many points are allocated to 1, 2, … p hubs, as in Table 4.3."""
        counts = np.bincount(self.allocated.sum(axis=1), minlength=len(self.hub_distance) + 1)
        return counts[1:].tolist()

    @property
    def throughput(self) -> Floats:
        """The flow through each hub. Flow that enters and leaves by the same one counts once."""
        links = self.transferred
        return links.sum(axis=0) + links.sum(axis=1) - links.diagonal()


def evaluate(
    problem: Problem, design: Design, pool: ThreadPool | None = None, directed: bool = True
) -> Evaluation:
    """Route every flow: by the design's assignment if it has one, else by its cheapest route.

    Unless `directed`, only the costs can be relied on. That halves the work for listed flows.
    """
    instance, hubs = problem.instance, design.hubs
    distance, between = (instance.metric.distances(one, hubs) for one in (instance.points, hubs))
    if design.assignment is not None:
        flows = routing.by_assignment(instance, design.assignment - 1, len(hubs))
    else:
        pool = pool or ThreadPool()
        flows = routing.by_cheapest_routes(problem, distance, between, pool, directed)
    return Evaluation(*flows, distance, between, problem.rates)


def exact_cost(problem: Problem, design: Design, pool: ThreadPool | None = None) -> float:
    """Eq. 3.1."""
    return evaluate(problem, design, pool, directed=False).cost
