"""An iterated local search around the SHHS descent, for every model."""

from dataclasses import replace

import numpy as np

from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Smoothing
from hubsmooth.solver.descent import shhs
from hubsmooth.solver.descent.polish import polish
from hubsmooth.solver.descent.surface import Layout
from hubsmooth.solver.nearness import spacing
from hubsmooth.solver.search.moves import Moves, scatter
from hubsmooth.solver.search.screen import Screen
from hubsmooth.solver.search.site_screen import SiteScreen
from hubsmooth.solver.siting import Setting

_ROUGH, _ROUGH_PER_HUB = 128, 8  # points on which trials are first tried
_FINE, _FINE_PER_HUB = 1024, 40  # points on which they are judged
_UNPAIRED_DETAIL = 4  # where no pairs are routed, this many times the points are affordable
_STAGES = 2  # of SHHS at most: the screen does the work of the later ones
_MOST_TRIALS = 5  # times the patience


def search(setting: Setting, smoothing: Smoothing, rng: np.random.Generator) -> Layout:
    """Descend by SHHS from scattered hubs or chapter 5's α = 0 solution, improve and polish."""
    problem, p = setting.problem, setting.p
    fine = _level_sizes(setting)[1]
    hubs = scatter(setting, problem.level(fine).demand, rng)
    free = setting._replace(sites=None, single=False)
    if setting.rates.alpha > 0:
        if rng.random() < 0.5:  # were it always taken, all starts would set out from one network
            weber = free._replace(rates=setting.rates._replace(alpha=0.0), unit=np.inf)
            hubs = _improve(weber, hubs, 3 * p, rng).hubs
        if not setting.single and not setting.sites:
            # The hubs are spread out already, so τ¹ is a share of their spacing, not of σ.
            tau = smoothing.tau * spacing(problem.level(fine).demand, hubs)
            schedule = replace(smoothing, tau=tau, stages=min(smoothing.stages, _STAGES))
            hubs = shhs.descend(setting, hubs, schedule, shhs.coarse_to_fine(fine, p))
    layout = _improve(setting, hubs, _patience(setting), rng)
    finer = [size for size in shhs.coarse_to_fine(len(problem), p) if size >= fine]
    return polish(setting, layout, finer)


def _improve(setting: Setting, hubs: Floats, patience: int, rng: np.random.Generator) -> Layout:
    """Change the best network and descend, until `patience` trials in a row bring nothing."""
    rough, fine = map(setting.problem.level, _level_sizes(setting))
    length = spacing(fine.demand, hubs)
    screen = (SiteScreen if setting.sites else Screen)(setting, rough, fine, hubs, length)
    best, failures = screen.challenge(None, hubs), 0
    assert best is not None
    if not (setting.sites or (setting.p > 1 and (setting.single or setting.movable.any()))):
        return best.layout  # the problem is convex
    moves = Moves(setting, rough.demand, best.rough.hubs, length)
    for _ in range(_MOST_TRIALS * patience):
        if failures == patience or setting.team.stopped:
            break
        setting.team.control.offer(best.values[-1] * setting.unit)
        found = screen.try_a_move(best, moves, rng)
        gained = found and found.values[-1] < (1 - screen.resolution) * best.values[-1]
        failures = 0 if gained else failures + 1
        if found:
            best, moves = found, Moves(setting, rough.demand, found.rough.hubs, length)
    return best.layout


def _patience(setting: Setting) -> int:
    """Local minima multiply with p. So does the price of a trial, which sets the upper limit."""
    p = setting.p
    if setting.rates.alpha == 0:
        return min(30 + 30 * p, 200_000 // p)
    return min(20 + 3 * p * p // 2, 250, 10_000 // p)


def _level_sizes(setting: Setting) -> tuple[int, int]:
    detail = _UNPAIRED_DETAIL if setting.rates.alpha == 0 or setting.single else 1
    rough, fine = max(_ROUGH, _ROUGH_PER_HUB * setting.p), max(_FINE, _FINE_PER_HUB * setting.p)
    return min(len(setting.problem), detail * rough), min(len(setting.problem), detail * fine)
