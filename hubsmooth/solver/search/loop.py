"""An iterated local search around the SHHS descent."""

from dataclasses import replace

import numpy as np

from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Rates, Smoothing
from hubsmooth.solver.descent import shhs
from hubsmooth.solver.descent.polish import polish
from hubsmooth.solver.problem import Problem
from hubsmooth.solver.search import moves
from hubsmooth.solver.search.screen import Screen
from hubsmooth.threads import Team

_ROUGH, _ROUGH_PER_HUB = 128, 8  # points on which trials are first tried
_FINE, _FINE_PER_HUB = 1024, 40  # points on which they are judged
_WEBER_DETAIL = 4  # with α = 0 there are no pairs, so this many times the points are affordable
_STAGES = 2  # of SHHS at most: the screen does the work of the later ones
_NUDGES = 0.15  # of the trials
_MOST_TRIALS = 5  # times the patience


def search(
    problem: Problem,
    p: int,
    rates: Rates,
    smoothing: Smoothing,
    rng: np.random.Generator,
    team: Team,
) -> Floats:
    """Descend by SHHS from scattered hubs or chapter 5's α = 0 solution, improve and polish."""
    fine = _level_sizes(problem, p, rates)[1]
    hubs = moves.scatter(problem.level(fine).demand, p, rng)
    if rates.alpha > 0:
        if rng.random() < 0.5:  # were it always taken, all starts would set out from one network
            hubs = _improve(problem, hubs, rates._replace(alpha=0.0), 3 * p, rng, team)
        # The hubs are spread out already, so τ¹ is taken as a share of their spacing, not of σ.
        tau = smoothing.tau * moves.spacing(problem.level(fine).demand, hubs)
        schedule = replace(smoothing, tau=tau, stages=min(smoothing.stages, _STAGES))
        hubs = shhs.descend(problem, hubs, rates, schedule, team, shhs.coarse_to_fine(fine, p))
    hubs = _improve(problem, hubs, rates, _patience(p, rates), rng, team)
    finer = [size for size in shhs.coarse_to_fine(len(problem), p) if size >= fine]
    spacing = moves.spacing(problem.level(fine).demand, hubs)
    return polish(problem, hubs, rates, spacing, team, finer)


def _improve(
    problem: Problem,
    hubs: Floats,
    rates: Rates,
    patience: int,
    rng: np.random.Generator,
    team: Team,
) -> Floats:
    """Change the best network and descend, until `patience` trials in a row bring nothing."""
    if team.stopped or len(hubs) == 1:  # one hub makes the problem convex
        return hubs
    rough, fine = map(problem.level, _level_sizes(problem, len(hubs), rates))
    spacing = moves.spacing(fine.demand, hubs)
    screen = Screen(rough, fine, len(hubs), rates, spacing, team)
    best, failures = screen.descend(hubs), 0
    progress = 1 - screen.resolution
    for _ in range(_MOST_TRIALS * patience):
        if failures == patience or team.stopped:
            break
        if rng.random() < _NUDGES:
            found = screen.challenge(best, moves.nudge(best.hubs, spacing, rng), near=True)
        else:
            found = screen.challenge(
                best, moves.perturb(rough.demand, best.rough_hubs, spacing, rng)
            )
        failures = 0 if found and found.values[-1] < progress * best.values[-1] else failures + 1
        best = found or best
    return best.hubs


def _patience(p: int, rates: Rates) -> int:
    """Local minima multiply with p. So does the price of a trial, which sets the upper limit."""
    if rates.alpha == 0:
        return min(30 + 30 * p, 200_000 // p)
    return min(20 + 3 * p * p // 2, 250, 10_000 // p)


def _level_sizes(problem: Problem, p: int, rates: Rates) -> tuple[int, int]:
    detail = _WEBER_DETAIL if rates.alpha == 0 else 1
    rough, fine = max(_ROUGH, _ROUGH_PER_HUB * p), max(_FINE, _FINE_PER_HUB * p)
    return min(len(problem), detail * rough), min(len(problem), detail * fine)
