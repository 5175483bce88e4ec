"""Beside what a researcher or planner would otherwise use, on the same problems, in one run."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import LinearConstraint, differential_evolution, milp

from benchmarks.common import REACHED, Stopwatch, data_file, in_parallel, instance, reference, table
from benchmarks.site_optima import network
from hubsmooth import Instance, load, solve
from hubsmooth.arrays import Floats

SEEDS = 10
HIGHS_LIMIT = 120  # seconds


def highs() -> str:
    rows = []
    for name, file, p in (("CAB25", "CAB25.txt", 3), ("Turkish", "data.xlsx", 3)):
        given = network(file)
        solve(given, 1)  # compiles
        watch = Stopwatch()
        cost = solve(given, p, 0.6, jobs=1).cost
        seconds, watch = watch.seconds, Stopwatch()
        rival, proven = _integer_program(given, p, 0.6)
        outcome = "no network" if rival is None else f"{100 * (rival / cost - 1):+z.3f}"
        stop = "proven" if proven else "at its limit"
        times = [f"{seconds:.2f}", f"{watch.seconds:.1f}, {stop}", f"{watch.seconds / seconds:.0f}"]
        rows.append([f"{name}, p = {p}", *times, outcome])
    return table(["Network", "hubsmooth, s", "HiGHS, s", "Ratio", "HiGHS's cost, % above"], rows)


def _integer_program(given: Instance, p: int, alpha: float) -> tuple[float | None, bool]:
    """Ernst and Krishnamoorthy (1998). Open hubs H[k]; the flow from i that is collected at k,
    Z[i, k]; transferred from k to l, Y[i, k, l]; and distributed from l to j, X[i, l, j]."""
    assert given.flows is not None
    flows, n = given.flows.toarray() / given.total_flow, len(given)
    d, sent = given.metric.distances(given.locations, given.locations), flows.sum(axis=1)
    eye, ones = sparse.eye_array(n), np.ones((1, n))
    both = sparse.eye_array(n * n)
    over_last, over_middle = sparse.kron(both, ones), sparse.kron(eye, sparse.kron(ones, eye))
    blocks = [
        [ones, None, None, None],
        [None, sparse.kron(eye, ones), None, None],
        [None, None, None, over_middle],
        [None, -both, over_last - over_middle, over_last],
        [-sparse.kron(sent[:, None], eye), both, None, None],
        [-sparse.kron(eye, flows.sum(axis=0)[:, None]), None, None, sparse.kron(ones, both)],
    ]
    equal = np.concatenate([[p], sent, flows.ravel(), np.zeros(n * n)])
    lower = np.append(equal, np.full(2 * n * n, -np.inf))
    every = np.tile(d.ravel(), n)
    costs = np.concatenate([np.zeros(n), d.ravel(), alpha * every, every])
    is_hub = np.arange(len(costs)) < n
    result = milp(
        costs,
        constraints=LinearConstraint(
            sparse.block_array(blocks), lower, np.append(equal, np.zeros(2 * n * n))
        ),
        integrality=is_hub,
        bounds=(0, np.where(is_hub, 1, np.inf)),
        options={"time_limit": HIGHS_LIMIT, "mip_rel_gap": 1e-7},
    )
    return result.fun and result.fun * given.total_flow, result.status == 0


def serving() -> str:
    import pulp  # with spopt, in the extra `bench`
    from spopt.locate import PMedian

    folder = "real/san_francisco/SF_{}.csv"
    tracts = data_file(folder.format("demand_205_centroid_uniform_weight"))
    given = load(tracts, columns={"weight": "POP2000"})
    stores = pd.read_csv(data_file(folder.format("store_site_16_longlat")))[
        ["long", "lat"]
    ].to_numpy()
    options: dict[str, Any] = {"demand": "serve", "jobs": 1}
    solve(given, 1, sites=stores, **options)  # compiles
    rows = []
    for name, sites, p in (("16 stores", stores, 4), ("205 tracts", given.points, 10)):
        watch = Stopwatch()
        cost = solve(given, p, sites=sites, **options).cost
        seconds, watch = watch.seconds, Stopwatch()
        model = PMedian.from_cost_matrix(
            given.metric.distances(given.points, sites), given.weights, p
        )
        rival = model.solve(pulp.PULP_CBC_CMD(msg=False)).problem.objective.value()
        times = [f"{seconds:.2f}", f"{watch.seconds:.2f}", f"{watch.seconds / seconds:.1f}"]
        rows.append([f"{name}, p = {p}", f"{cost:,.1f}", f"{rival:,.1f}", *times])
    headings = ["San Francisco", "hubsmooth", "spopt", "hubsmooth, s", "spopt, s", "Ratio"]
    cases = list(itertools.product(reference("weber_p654"), range(SEEDS)))
    ratios = np.array(in_parallel(_weber, cases))
    return (
        f"{table(headings, rows)}\n\nWith free hubs on p654, {np.sum(ratios <= REACHED)} of "
        f"{len(ratios)} runs reach the best-known cost. "
        f"The worst is {100 * (ratios.max() - 1):+z.4f} %."
    )


def _weber(row: dict[str, str], seed: int) -> float:
    found = solve(instance("p654"), int(row["p"]), demand="serve", seed=seed, jobs=1)
    return found.cost / float(row["weber_cost"])


def free_models() -> str:
    models: list[dict[str, Any]] = [{"direct": 1.5}, {"objective": "center"}]
    rows = []
    for model, p in itertools.product(models, (2, 4)):
        runs = np.array(in_parallel(_free_hubs, [(model, p, seed) for seed in range(SEEDS)]))
        excess = 100 * (runs[:, 1:3] / runs[:, :1] - 1)
        ranges = [f"{one.min():+z.4f} to {one.max():+z.4f}" for one in excess.T]
        ((option, value),) = model.items()
        rows.append(
            [
                f"`--{option} {value} -p {p}`",
                *ranges,
                *(f"{s:.1f}" for s in runs[:, 3:].mean(axis=0)),
            ]
        )
    headings = ["At the points, % above", "Evolution, % above", "hubsmooth, s", "Evolution, s"]
    return table(["german_towns, α = 0.5", *headings], rows)


def _free_hubs(model: dict[str, Any], p: int, seed: int) -> list[float]:
    """The costs of free hubs, of hubs at the points and of the rival, and two times."""
    given, alpha = instance("german_towns"), 0.5
    points, measure = given.points, given.metric.distances
    first, second = np.triu_indices(len(given), 1)
    direct = model.get("direct", np.inf) * measure(points, points)[first, second]

    def cost(x: Floats) -> float:
        access, between = measure(points, x.reshape(p, 2)), measure(*[x.reshape(p, 2)] * 2)
        to_exit = (access[:, :, None] + alpha * between).min(axis=1)
        units = np.minimum((to_exit[first] + access[second]).min(axis=1), direct)
        return float(units.max() if "objective" in model else units.sum())

    at_points = solve(given, p, alpha, sites="points", seed=seed, jobs=1, **model).cost
    watch = Stopwatch()
    ours = solve(given, p, alpha, seed=seed, jobs=1, **model).cost
    seconds, watch = watch.seconds, Stopwatch()
    box = [*zip(points.min(axis=0), points.max(axis=0), strict=True)] * p
    rival = differential_evolution(cost, box, seed=seed, tol=1e-6).fun
    return [ours, at_points, rival, seconds, watch.seconds]
