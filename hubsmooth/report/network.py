"""A design with its evaluation, and the three tables that list it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.evaluation.evaluator import Evaluation, evaluate
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import FREE, Design, Problem
from hubsmooth.model.results import SolveResult
from hubsmooth.runtime.threads import ThreadPool, available_cores


@dataclass(frozen=True, eq=False)
class Network:
    problem: Problem
    design: Design
    result: SolveResult | None = None  # if the hubs were found rather than given
    jobs: int | None = None  # threads for the evaluation
    searched: bool = False  # whether given hubs came with no assignment, so that one was found

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @property
    def hubs(self) -> Floats:
        return self.design.hubs

    @cached_property
    def evaluation(self) -> Evaluation:
        with ThreadPool(self.jobs or available_cores()) as pool:
            return evaluate(self.problem, self.design, pool)

    @property
    def cost(self) -> float:
        return self.result.cost if self.result else self.evaluation.cost

    @cached_property
    def site_rows(self) -> list[int]:
        return [FREE] * len(self.hubs) if self.design.sites is None else self.design.sites.tolist()

    @cached_property
    def fixed(self) -> list[bool]:
        """Whether each hub is one of the problem's fixed hubs."""
        return [0 <= row < self.problem.fixed_count for row in self.site_rows]

    @cached_property
    def sites(self) -> list[str]:
        """The name of the fixed hub or site that each hub is, or empty text."""
        labels = self.problem.site_table.labels
        return ["" if row == FREE else labels[row] for row in self.site_rows]

    @cached_property
    def nearest(self) -> list[int]:
        """The point nearest to each hub, among those that have a name if any has."""
        names = self.instance.names or ()
        named = np.flatnonzero(
            [bool(name) for name in names] if any(names) else [1] * len(self.instance)
        )
        return named[self.evaluation.distance[named].argmin(axis=0)].tolist()

    @property
    def split(self) -> dict[str, float]:
        return {
            "collection": self.evaluation.collection_cost,
            "transfer": self.evaluation.transfer_cost,
            "distribution": self.evaluation.distribution_cost,
        }

    def hub_columns(self) -> dict[str, list[Any]]:
        x, y = ("lon", "lat") if self.instance.geographic else ("x", "y")
        columns: dict[str, list[Any]] = {
            "hub": list(range(1, len(self.hubs) + 1)),
            x: self.hubs[:, 0].tolist(),
            y: self.hubs[:, 1].tolist(),
            "nearest": [self.instance.name_of(point) for point in self.nearest],
            self._distance: self.evaluation.distance[self.nearest, range(len(self.hubs))].tolist(),
            "throughput": self.evaluation.throughput.tolist(),
        }
        if self.problem.fixed:
            columns["fixed"] = self.fixed
        if self.problem.sites or any(self.sites):
            columns["site"] = self.sites
        return columns

    def allocation_columns(self) -> dict[str, list[Any]]:
        """A row for each arc between a point and a hub that it is allocated to."""
        instance, evaluation = self.instance, self.evaluation
        arcs = points, hubs = np.nonzero(evaluation.allocated)
        columns: dict[str, list[Any]] = {"id": list(map(instance.id_of, points.tolist()))}
        if instance.ids and instance.names:
            columns["name"] = [instance.names[point] for point in points]
        return columns | {
            "hub": (hubs + 1).tolist(),
            "collected": evaluation.collected[arcs].tolist(),
            "distributed": evaluation.distributed[arcs].tolist(),
            self._distance: evaluation.distance[arcs].tolist(),
        }

    def link_columns(self) -> dict[str, list[Any]]:
        links = entries, exits = np.nonzero(self.evaluation.transferred)
        return {
            "from_hub": (entries + 1).tolist(),
            "to_hub": (exits + 1).tolist(),
            "flow": self.evaluation.transferred[links].tolist(),
            self._distance: self.evaluation.hub_distance[links].tolist(),
        }

    @property
    def _distance(self) -> str:
        return "distance_km" if self.instance.geographic else "distance"
