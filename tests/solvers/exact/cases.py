"""Seeded problems with all that could trip a bound."""

import numpy as np

from hubsmooth import Instance
from hubsmooth.model.problem import Problem
from hubsmooth.model.sites import Sites
from tests.helpers import random_instance

RATES = [(0.5, 1, 1), (0, 1, 1), (1, 1, 1), (0.9, 1, 1), (0.75, 3, 2), (0.6, 0.4, 1.5), (0.2, 1, 4)]


def random_problem(seed, points=(3, 80), free=(1, 5), fixed=None):
    """Listed flows include self-flows. Some points coincide, and some fixed hubs are on points."""
    rng = np.random.default_rng(seed)
    demand = ["unit", "weights", "dense", "sparse"][seed % 4]
    drawn = random_instance(rng, int(rng.integers(*points)), demand)
    places = drawn.points.round() if seed % 5 == 0 else drawn.points
    places = places * 10.0 ** rng.integers(-3, 6) + rng.choice([0, 1000])
    instance = Instance(places, drawn.flows, weights=drawn.weights, distance_unit=1 + seed % 2)
    fixed = places[: fixed or seed % 3]
    fixed = fixed + rng.choice([0, 1]) * places.std(axis=0) * rng.normal(size=2)
    named = Sites.at(fixed) if len(fixed) else None
    p = len(fixed) + int(rng.integers(*free))
    return instance, Problem(instance, p, *RATES[seed % len(RATES)], fixed=named), rng
