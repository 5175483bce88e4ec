"""From an experiment's rows to the subject of each kind of figure."""

from collections.abc import Callable, Sequence

import numpy as np

from hubsmooth.experiment.figures.subjects import Costs, Networks, Panel, Paths, Subject
from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import Row, follow_hubs
from hubsmooth.model.instance import Instance
from hubsmooth.report.plan import Plan


def _costs(experiment: Experiment, rows: Sequence[Row]) -> Costs:
    own = [(row.solution.rates.alpha, row.solution.p, row.solution.cost) for row in rows]
    published = [(row.solution.p, row.published.cost) for row in rows if row.published]
    return Costs(np.array(own), np.array(published), experiment.instance.geographic)


def _networks(experiment: Experiment, rows: Sequence[Row]) -> Networks:
    panels, several_p = [], len({row.solution.p for row in rows}) > 1
    for case, solution in zip(experiment.cases, (row.solution for row in rows), strict=True):
        plan = Plan(case.instance, case.model, solution.hubs, solution.assignment, jobs=1)
        arcs, transferred = np.argwhere(plan.routing.allocated), plan.routing.transferred
        links = np.argwhere(np.triu(transferred + transferred.T, 1))
        which = f"p = {solution.p}, " * several_p + f"α = {solution.rates.alpha:g}"
        panels.append(Panel(f"{which}: {len(arcs):,} access arcs", solution.hubs, arcs, links))
    instance = experiment.instance
    return Networks(instance.points, _active(instance), panels, instance.geographic)


def _trajectories(experiment: Experiment, rows: Sequence[Row]) -> Paths:
    instance, paths = experiment.instance, follow_hubs(experiment.instance, rows)
    moves = paths.alphas, paths.places, paths.displacements
    return Paths(instance.points, _active(instance), *moves, instance.geographic)


def _active(instance: Instance) -> np.ndarray:
    flows = instance.flows
    return np.asarray(instance.weights if flows is None else flows.sum(0) + flows.sum(1)) > 0


KINDS: dict[str, Callable[[Experiment, Sequence[Row]], Subject]] = {
    "networks": _networks,
    "trajectories": _trajectories,
    "cost": _costs,
}
