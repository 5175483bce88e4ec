"""Why a problem has no feasible network, where that can be shown."""

import math

import numpy as np

from hubsmooth.arrays import Ints
from hubsmooth.errors import InputError, listed
from hubsmooth.evaluation.evaluator import evaluate
from hubsmooth.evaluation.legs import direct_costs
from hubsmooth.evaluation.violations import ROOM, far_points, flows_in_words
from hubsmooth.model.demand import OdPairs, flows_out_and_in, od_pairs
from hubsmooth.model.problem import Problem
from hubsmooth.model.results import SolveResult

_NONE_EXISTS = "no feasible network exists"
_PAIRS_TRIED = 200


def check_capacity(problem: Problem) -> None:
    """Refuse what the largest hubs could not carry. Flow that may go direct needs no room."""
    if problem.capacity == math.inf or problem.direct is not None:
        return
    instance, fixed = problem.instance, problem.fixed_count
    serve = problem.demand == "serve" and instance.weights is not None
    loads = (
        np.asarray(instance.weights)
        if serve
        else flows_out_and_in(instance.weights, instance.flows)[0]
    )
    capacities = problem.capacities(problem.design_at(np.arange(len(problem.site_table))))
    largest = np.append(capacities[:fixed], np.sort(capacities[fixed:])[::-1][: problem.p - fixed])
    if loads.sum() > largest.sum() * ROOM:
        raise InputError(
            f"capacity: {_NONE_EXISTS}: the total capacity is too small. {len(largest)} hub(s) can "
            f"take at most {largest.sum():,.10g}, and the flow is {loads.sum():,.10g}"
        )
    heavy = np.flatnonzero(loads > largest.max() * ROOM)
    if problem.allocation == "single" and len(heavy):
        raise InputError(
            f"capacity: {_NONE_EXISTS}: no hub can take more than {largest.max():,.10g}, "
            f"and single allocation cannot split the flow of {_names(problem, heavy)}"
        )


def no_network(problem: Problem, result: SolveResult) -> InputError:
    """For a search that found none. Its best design fails wherever all designs must."""
    evaluation = evaluate(problem, result.design)
    far = far_points(problem, evaluation.distances, evaluation.routed.flows)
    pairs = od_pairs(problem)
    suspects = np.union1d(far, evaluation.routed.unrouted).astype(np.int64)
    pairs = pairs.take(np.isin(pairs.origin, suspects) | np.isin(pairs.destination, suspects))
    pairs = pairs.take(np.isinf(direct_costs(problem, pairs)))
    if cause := _unserved(problem, pairs, evaluation.routed.unrouted):
        return InputError(f"{_NONE_EXISTS}: {cause}")
    hubs = "" if problem.choose_p else f" with {problem.p} hub(s)"
    early = " before the search was stopped" * result.stopped_early
    return InputError(
        f"no feasible network{hubs} was found{early}, though one may exist. In the best attempt, "
        f"{'; '.join(evaluation.violations[:3])}. More hubs, wider limits or more --starts may help"
    )


def _unserved(problem: Problem, pairs: OdPairs, unrouted: Ints) -> str | None:
    """What would have no route even if every site were open."""
    metric, places, table = problem.instance.metric, problem.instance.locations, problem.site_table
    sites = problem.locations(problem.design_at(np.arange(len(table))))

    def reached(point: int, outward: bool) -> np.ndarray:
        if outward and problem.demand == "serve":
            outward = False
        ends = (places[[point]], sites) if outward else (sites, places[[point]])
        lengths = metric.distances(*ends).ravel()
        return np.isfinite(lengths) & (lengths <= problem.max_distance)

    sides = (np.unique(pairs.origin), True), (np.unique(pairs.destination), False)
    lost = [
        point for points, outward in sides for point in points if not reached(point, outward).any()
    ]
    if lost:
        limit = problem.max_distance
        within = f" within the max_distance of {limit:g}" * (limit < math.inf)
        return f"no site reaches {_names(problem, np.unique(lost))}{within}"
    candidates = {*zip(pairs.origin.tolist(), pairs.destination.tolist(), strict=True)}
    cut_off = []
    tried = [one for one in unrouted.tolist() if tuple(one) in candidates][:_PAIRS_TRIED]
    for origin, destination in tried:
        entries, exits = sites[reached(origin, True)], sites[reached(destination, False)]
        if np.isinf(metric.distances(entries, exits)).all():
            cut_off.append((origin, destination))
    if not cut_off:
        return None
    return f"no hubs give a route to {flows_in_words(problem.instance, np.array(cut_off))}"


def _names(problem: Problem, points: Ints) -> str:
    return listed([problem.instance.name_of(point) for point in points.tolist()])
