"""A plan, meaning hubs with their routed flows, and the three tables that list them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.evaluation.routing import Routing, route
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Problem, Rates, Sites
from hubsmooth.model.outcome import SolveResult
from hubsmooth.runtime.threads import ThreadPool, available_cores


@dataclass(frozen=True, eq=False)
class Network:
    instance: Instance
    model: Problem
    hubs: Floats
    assignment: Ints | None = None  # with single allocation: each point's hub, from 1
    result: SolveResult | None = None  # if the hubs were found rather than given
    jobs: int | None = None  # threads for routing
    searched: bool = False  # whether given hubs came with no assignment, so that one was found

    @property
    def rates(self) -> Rates:
        return self.model.rates

    @cached_property
    def routing(self) -> Routing:
        with ThreadPool(self.jobs or available_cores()) as thread_pool:
            return route(self.instance, self.hubs, self.rates, thread_pool, self.assignment)

    @property
    def cost(self) -> float:
        return self.result.cost if self.result else self.routing.cost

    @cached_property
    def fixed(self) -> list[bool]:
        """Whether each hub is one of the model's fixed hubs."""
        return [label is not None for label in self._labels_at(self.model.fixed)]

    @cached_property
    def sites(self) -> list[str]:
        """The name of the fixed hub or site that each hub is, or empty text."""
        pairs = zip(*map(self._labels_at, (self.model.fixed, self.model.sites)), strict=True)
        return [fixed or site or "" for fixed, site in pairs]

    @cached_property
    def nearest(self) -> list[int]:
        """The point nearest to each hub, among those that have a name if any has."""
        names = self.instance.names or ()
        named = np.flatnonzero(
            [bool(name) for name in names] if any(names) else [1] * len(self.instance)
        )
        return named[self.routing.distance[named].argmin(axis=0)].tolist()

    @property
    def split(self) -> dict[str, float]:
        return {
            "collection": self.routing.collection_cost,
            "transfer": self.routing.transfer_cost,
            "distribution": self.routing.distribution_cost,
        }

    def hub_columns(self) -> dict[str, list[Any]]:
        x, y = ("lon", "lat") if self.instance.geographic else ("x", "y")
        columns: dict[str, list[Any]] = {
            "hub": list(range(1, len(self.hubs) + 1)),
            x: self.hubs[:, 0].tolist(),
            y: self.hubs[:, 1].tolist(),
            "nearest": [self.instance.name_of(point) for point in self.nearest],
            self._distance: self.routing.distance[self.nearest, range(len(self.hubs))].tolist(),
            "throughput": self.routing.throughput.tolist(),
        }
        if self.model.fixed:
            columns["fixed"] = self.fixed
        if self.model.sites or any(self.sites):
            columns["site"] = self.sites
        return columns

    def allocation_columns(self) -> dict[str, list[Any]]:
        """A row for each arc between a point and a hub that it is allocated to."""
        instance, routing = self.instance, self.routing
        arcs = points, hubs = np.nonzero(routing.allocated)
        columns: dict[str, list[Any]] = {"id": list(map(instance.id_of, points.tolist()))}
        if instance.ids and instance.names:
            columns["name"] = [instance.names[point] for point in points]
        return columns | {
            "hub": (hubs + 1).tolist(),
            "collected": routing.collected[arcs].tolist(),
            "distributed": routing.distributed[arcs].tolist(),
            self._distance: routing.distance[arcs].tolist(),
        }

    def link_columns(self) -> dict[str, list[Any]]:
        links = entries, exits = np.nonzero(self.routing.transferred)
        return {
            "from_hub": (entries + 1).tolist(),
            "to_hub": (exits + 1).tolist(),
            "flow": self.routing.transferred[links].tolist(),
            self._distance: self.routing.hub_distance[links].tolist(),
        }

    @property
    def _distance(self) -> str:
        return "distance_km" if self.instance.geographic else "distance"

    def _labels_at(self, places: Sites | None) -> list[str | None]:
        """The label of the place that each hub is at, or None. A place serves one hub."""
        if places is None:
            return [None] * len(self.hubs)
        labels: list[str | None] = []
        vacant = np.ones(len(places), bool)
        for hub in self.hubs:
            there = np.flatnonzero(vacant & (places.coordinates == hub).all(axis=1))[:1]
            vacant[there] = False
            labels.append(places.labels[there[0]] if len(there) else None)
        return labels
