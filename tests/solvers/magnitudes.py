"""Solves random problems from the whole accepted range. A crash would end this process alone."""

import sys
import warnings

import numpy as np
from pytest import approx

from hubsmooth import InputError, Instance, solve
from tests.helpers import brute_force, on_globe, single_costs

MODELS = [
    {"method": "shhs"},
    {"method": "reference"},
    {},
    {"sites": "points"},
    {"allocation": "single"},
]


def sizes(rng, shape):
    """Up to 1e50. They are alike, or as far apart as floats can be."""
    largest, range_ = rng.choice([-49, 0, 50, rng.uniform(-49, 50)]), rng.choice([1, 20, 100, 380])
    exponents = rng.uniform(largest - range_, largest, shape)
    np.put(exponents, rng.integers(exponents.size), largest)
    return np.minimum(10.0**exponents, 1e50)


def problem(rng):
    m = rng.choice([2, 3, 8, 40, 110])
    points = sizes(rng, (m, rng.choice([1, 2]))) * rng.uniform(-1, 1, (m, 2))
    demand = {"weights": sizes(rng, m)}
    if rng.random() < 0.5:
        demand = {"flows": sizes(rng, (m, m)) * (rng.random((m, m)) < rng.choice([0.1, 1]))}
    if rng.random() < 0.25:
        instance = on_globe(np.clip(points + rng.choice([0, 45, 90]), -90, 90), **demand)
    else:
        instance = Instance(np.clip(points + sizes(rng, 1) * rng.integers(2), None, 1e50), **demand)
    factors = np.maximum(sizes(rng, 2), 5e-324) if rng.random() < 0.5 else (1, 1)
    return instance, (rng.choice([0, 1e-300, 1e-20, 0.5, 1]), *factors)


def check(seed):
    """Returns whether the problem was within the limits."""
    rng = np.random.default_rng(seed)
    try:
        instance, (alpha, collection, distribution) = problem(rng)
    except InputError:
        return False
    options = {"collection": collection, "distribution": distribution} | MODELS[seed % len(MODELS)]
    distinct = len(np.unique(instance.points, axis=0))
    p = rng.integers(1, min(distinct, 3) + 1)
    if p > 1 and not instance.geographic and rng.random() < 0.3:
        options["fixed"] = sizes(rng, (1, 2))
    try:
        solution = solve(instance, p, alpha, starts=1, jobs=1, **options)
    except InputError as error:
        assert "distinct" in str(error)  # sites that differ only in the longitude of a pole
        return False
    hubs, rates = solution.hubs, (alpha, collection, distribution)
    assert np.isfinite(hubs).all()
    if solution.assignment is None:
        expected = brute_force(instance, hubs, *rates)
    else:
        expected = single_costs(instance, hubs, solution.assignment - 1, *rates)[0]
    assert solution.cost == approx(expected, rel=1e-9, abs=1e-250)
    return True


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    for seed in range(*map(int, sys.argv[1:])):
        print(seed, end=" ", flush=True)
        print("solved" if check(seed) else "refused")
