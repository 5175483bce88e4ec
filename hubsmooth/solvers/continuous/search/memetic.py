"""The search for every model: a pool of local minima that improve by changes and by crossing."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Smoothing
from hubsmooth.solvers.continuous import shhs
from hubsmooth.solvers.continuous.context import Setting
from hubsmooth.solvers.continuous.distances import spacing
from hubsmooth.solvers.continuous.objective import Layout
from hubsmooth.solvers.continuous.polish import polish
from hubsmooth.solvers.continuous.search.budget import Budget, budget_for
from hubsmooth.solvers.continuous.search.local_search import MANY_HUBS, Screen
from hubsmooth.solvers.continuous.search.moves import Moves, scatter
from hubsmooth.solvers.continuous.search.population import Population
from hubsmooth.solvers.continuous.search.site_search import SiteScreen


class _Crossings(NamedTuple):
    after: float  # this share of the trials has passed
    odds: float  # that a trial is one, from then on


_STEADY = _Crossings(0.0, 0.4)
# Networks of many hubs that are crossed early grow alike before each has good regions to give.
_LATE = _Crossings(0.7, 0.8)
_STAGES = 2  # of SHHS at most: the screen does the work of the later ones
_APART, _FINALISTS_APART = 2.0, 0.5  # hubs by which members differ at first
_FINALISTS = 3
_MOST_SPELLS = 10


def search(setting: Setting, smoothing: Smoothing, rng: np.random.Generator) -> Layout:
    """Breed many rough networks, then the best few in detail, then improve and polish the best."""
    scaled, budget = setting.scaled, budget_for(setting)
    sketch, rough, fine = map(scaled.level, (budget.sketch, budget.rough, budget.fine))
    first = _first_network(setting, budget, smoothing, rng)
    length = spacing(fine.demand, first)
    screen = (SiteScreen if setting.sites else Screen)(setting, rough, fine, first, length)
    population = Population(partial(Moves, setting, sketch.demand, length), length)
    breed = partial(_breed, setting, screen, population, rng)

    founders = [first] + [scatter(setting, sketch.demand, rng) for _ in range(budget.members - 1)]
    population.fill(map(screen.begin, founders))
    breed(budget.trials, _APART, _LATE if setting.p > MANY_HUBS else _STEADY)
    population.fill(map(screen.finish, population.ranked()))
    population.fill(population.ranked()[:_FINALISTS])
    breed(budget.spell, _FINALISTS_APART)
    for _ in range(_MOST_SPELLS):
        best = population.ranked()[0]
        population.fill([best])
        breed(budget.spell, 0.0)
        if population.ranked()[0].value >= (1 - screen.resolution) * best.value:
            break
    finer = [size for size in shhs.coarse_to_fine(len(scaled), setting.p) if size >= budget.fine]
    return polish(setting, population.ranked()[0].layout, finer)


def _first_network(
    setting: Setting, budget: Budget, smoothing: Smoothing, rng: np.random.Generator
) -> Floats:
    """Scattered hubs, taken down by SHHS if the model is that of chapter 3."""
    demand = setting.scaled.level(budget.fine).demand
    hubs = scatter(setting, demand, rng)
    if setting.rates.alpha == 0 or setting.single or setting.sites:
        return hubs
    # The hubs are spread out already, so τ¹ is a share of their spacing, not of σ.
    tau = smoothing.tau * spacing(demand, hubs)
    schedule = replace(smoothing, tau=tau, stages=min(smoothing.stages, _STAGES))
    return shhs.descend(setting, hubs, schedule, shhs.coarse_to_fine(budget.rough, setting.p))


def _breed(
    setting: Setting,
    screen: Screen,
    population: Population,
    rng: np.random.Generator,
    trials: int,
    apart: float,
    crossings: _Crossings = _STEADY,
) -> None:
    """A trial changes one member, or crosses it with another. By the last, none are held apart."""
    for trial in range(trials):
        if setting.thread_pool.stopped:
            break
        parent, mate = (
            population.members[k] for k in rng.integers(len(population.members), size=2)
        )
        odds = crossings.odds if trial >= crossings.after * trials else 0.0
        if mate is not parent and rng.random() < odds:
            hubs = parent.moves.cross(mate.minimum.rough.hubs, rng)
            child = screen.challenge(parent.minimum, hubs)
        else:
            child = screen.try_a_move(parent.minimum, parent.moves, rng)
        if child:
            population.admit(child, parent, apart * (1 - trial / trials))
        setting.thread_pool.control.offer(parent.minimum.value * setting.unit)
