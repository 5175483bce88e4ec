"""The last step after a search on merged points: trying its near ties on all the points."""

from dataclasses import replace

import numpy as np

from hubsmooth.arrays import Ints
from hubsmooth.kernels.smoothing import exact_parameters
from hubsmooth.model.problem import Problem
from hubsmooth.runtime.threads import ThreadPool
from hubsmooth.solvers.continuous.context import new_context
from hubsmooth.solvers.continuous.objective import Objective
from hubsmooth.solvers.discrete.routing_costs import routing_costs
from hubsmooth.solvers.discrete.tabulated import TabulatedProblem

_NEAR_TIE = 1e-3  # of the cost per hub: about the most by which merging misjudges a swap
_TRIED = 4  # swaps for each hub
_GAMMA = 1e-12


def verify_on_all_points(
    problem: Problem, tables: TabulatedProblem, hubs: Ints, pool: ThreadPool
) -> tuple[Ints, Ints | None]:
    """Rows of the site table, and with single allocation each point's position among them or -1."""
    context = new_context(replace(problem, p=len(hubs), sites=None), pool)
    scaled, params = context.scaled, exact_parameters(context.rates)._replace(gamma=_GAMMA)
    objective = Objective(context, scaled.level(len(scaled)), exact=True)
    places = scaled.frame.embed(problem.site_table.coordinates[tables.site_rows])
    estimates, hub_of = routing_costs(tables, len(hubs)), None

    def exact(trial: Ints) -> float:
        objective.assignment = hub_of
        return objective.value(places[trial], params) * context.unit + tables.opening[trial].sum()

    cost, hub_of = exact(hubs), objective.assignment
    movable, unchanged, k = range(tables.fixed, len(hubs)), 0, 0
    while unchanged < len(movable) and not pool.stopped:
        position, unchanged, k = movable[k % len(movable)], unchanged + 1, k + 1
        sites = np.append(
            np.setdiff1d(tables.neighbours[hubs[position], :16], hubs), hubs[position]
        )
        others, no_cutoffs = np.delete(hubs, position), np.full(len(sites) + 1, np.inf)
        guesses = estimates.with_each(others, sites, no_cutoffs)[:-1] + tables.opening[sites]
        near_ties = np.flatnonzero(guesses[:-1] < guesses[-1] + _NEAR_TIE * cost / len(hubs))
        for site in sites[near_ties[np.argsort(guesses[near_ties])][:_TRIED]]:
            trial = np.insert(others, position, site)
            if not pool.stopped and (found := exact(trial)) < cost * (1 - 1e-13):
                hubs, cost, hub_of, unchanged = trial, found, objective.assignment, 0
    if problem.allocation == "multiple":
        return tables.site_rows[hubs], None
    by_point = np.full(len(problem.instance), -1)
    by_point[scaled.active] = -1 if hub_of is None else hub_of
    return tables.site_rows[hubs], by_point
