"""The last step of a start: converge on all the points, with next to no smoothing left."""

import numpy as np

from hubsmooth.kernels.bfgs import new_bfgs
from hubsmooth.kernels.blocks import on_sphere
from hubsmooth.kernels.smoothing import Terms, exact_terms
from hubsmooth.model.instance import Floats
from hubsmooth.solvers.continuous.context import Setting
from hubsmooth.solvers.continuous.distances import distances, spacing
from hubsmooth.solvers.continuous.objective import Layout, Surface

_GAMMAS = (1e-5, 1e-7, 1e-9, 1e-11)  # of the spacing
_TOLERANCE, _TOLERANCE_PER_PAIR = 1e-14, 1e-20
_TRUE_TOLERANCE = 1e-11  # geodesics are slow, and their gradient is no better than this
_CAPTURED = 1e-7  # of the spacing


def polish(setting: Setting, layout: Layout, sizes: list[int]) -> Layout:
    """Descend through levels of `sizes` points, of which the last is the full data."""
    length = spacing(setting.scaled.level(sizes[0]).demand, layout.hubs)
    terms = [exact_terms(setting.rates)._replace(gamma=gamma * length) for gamma in _GAMMAS]
    if setting.thread_pool.stopped:
        return _housed(setting, layout, terms[-1])
    if setting.sites is None:
        return _captured(setting, _slide(setting, layout, sizes, terms), _CAPTURED * length)
    beginnings = [layout]
    if len(sizes) > 1:  # the search saw merged points, so the best sites may be many hops away
        free = _slide(setting, layout, sizes, terms[:1])
        beginnings.append(free._replace(sites=setting.sites.snap(free.hubs[setting.movable])))
    surface = Surface(setting, setting.scaled.level(sizes[-1]), true=True)
    ends = [settle_on_sites(setting, surface, one, terms[-1]) for one in beginnings]
    return min(ends, key=lambda end: end[1])[0]


def settle_on_sites(
    setting: Setting, surface: Surface, layout: Layout, terms: Terms
) -> tuple[Layout, float]:
    """Hop until no hub gains by it."""
    surface.homes = layout.homes
    while True:
        before, (layout, value) = layout.sites, surface.hop(layout.sites, setting.movable, terms)
        if setting.thread_pool.stopped or np.array_equal(before, layout.sites):
            return layout, value


def _slide(setting: Setting, layout: Layout, sizes: list[int], terms: list[Terms]) -> Layout:
    """On the full data, γ goes towards zero. On the globe, true geodesics have the last word."""
    scaled, state, homes = setting.scaled, new_bfgs(layout.hubs, setting.movable), layout.homes
    stages = [(size, terms[:1], False) for size in sizes[:-1]] + [(sizes[-1], terms, False)]
    stages += [(sizes[-1], terms[-1:], True)] * scaled.frame.geographic
    for size, objectives, true in stages:
        if setting.thread_pool.stopped:
            break
        surface = Surface(setting, scaled.level(size), true=true)
        surface.homes = homes
        # Each pair that changes route is a tiny kink. Among billions, BFGS would only crawl on.
        tolerance = max(_TRUE_TOLERANCE if true else _TOLERANCE, _TOLERANCE_PER_PAIR * size**2)
        for objective in objectives:
            surface.slide(state, objective, tolerance)
        homes = surface.homes
    return Layout(state.hubs.copy(), homes)


def _housed(setting: Setting, layout: Layout, terms: Terms) -> Layout:
    """Even a start that is stopped gives each point a home that it gains nothing by leaving."""
    if not setting.single:
        return layout
    surface = Surface(setting, setting.scaled.level(len(setting.scaled)))
    surface.homes = layout.homes
    surface.value(layout.hubs, terms)
    return layout._replace(homes=surface.homes)


def _captured(setting: Setting, layout: Layout, reach: float) -> Layout:
    """Where a hub's best place is a point, it ends a few γ away. Put it exactly there."""
    places, hubs = setting.scaled.places, on_sphere(layout.hubs, setting.scaled.frame.radius)
    for hub in hubs[len(setting.fixed) :]:
        gap: Floats = distances(hub[np.newaxis], places)[0]
        if gap.min() < reach:
            hub[:] = places[gap.argmin()]
    return layout._replace(hubs=hubs)
