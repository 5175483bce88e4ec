"""Where the model lets hubs be. Throughout the solver, the fixed hubs come first."""

from typing import NamedTuple

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Problem, Rates, Sites
from hubsmooth.runtime.caching import kept_with_instance
from hubsmooth.runtime.threads import ThreadPool
from hubsmooth.solvers.continuous.scaled_instance import (
    ScaledInstance,
    normalised,
    rate_unit,
    scale_instance,
)

_NEIGHBOURS = 8


class SiteIndex:
    """The distinct sites that no fixed hub is on."""

    def __init__(self, instance: Instance, sites: Sites, fixed: Sites | None, rates: Rates) -> None:
        from scipy.spatial import KDTree  # slow to import

        vacant = np.ones(len(sites), bool)
        for hub in fixed.coordinates if fixed else ():
            vacant &= (sites.coordinates != hub).any(axis=1)
        self.coordinates: Floats = np.unique(sites.coordinates[vacant], axis=0)
        self.places = scale_instance(instance, rates).frame.embed(self.coordinates)
        self._tree = KDTree(self.places)
        self.neighbours = self._nearest(self.places, _NEIGHBOURS + 1)  # with the site itself

    def __len__(self) -> int:
        return len(self.places)

    def snap(self, hubs: Floats) -> Ints:
        """A site for each hub: the nearest that no nearer hub has taken."""
        gaps, sites = self._tree.query(hubs)
        if len(set(sites.tolist())) < len(hubs):
            choices, taken = self._nearest(hubs, len(hubs)), set()
            for a in np.argsort(gaps, kind="stable"):
                sites[a] = next(site for site in choices[a] if site not in taken)
                taken.add(sites[a])
        return sites

    def _nearest(self, places: Floats, count: int) -> Ints:
        ranks = list(range(1, min(count, len(self)) + 1))
        return np.ascontiguousarray(self._tree.query(places, ranks)[1], np.int64)


_sites = kept_with_instance(SiteIndex)


class SearchContext(NamedTuple):
    """A model in the solver's terms, with the threads that work on it."""

    scaled: ScaledInstance
    p: int
    rates: Rates
    fixed: Floats  # [hub, axis]
    sites: SiteIndex | None
    single: bool
    thread_pool: ThreadPool
    unit: float  # the cost that a value of 1 stands for

    @property
    def movable(self) -> np.ndarray:
        return np.arange(self.p) >= len(self.fixed)

    def with_fixed_hubs(self, hubs: Floats) -> Floats:
        """With the fixed hubs where they belong."""
        return np.vstack([self.fixed, hubs[len(self.fixed) :]])


def fixed_hubs(model: Problem) -> Floats:
    """In the input's coordinates. They are sorted, so that their order changes no result."""
    hubs = model.fixed.coordinates if model.fixed else np.empty((0, 2))
    return hubs[np.lexsort(hubs.T[::-1])]


def new_context(instance: Instance, model: Problem, thread_pool: ThreadPool) -> SearchContext:
    scaled = scale_instance(instance, model.rates)
    fixed = scaled.frame.embed(fixed_hubs(model))
    sites = (
        _sites(instance, model.sites, model.fixed, model.rates._replace(alpha=0))
        if model.sites and len(fixed) < model.p
        else None
    )
    rates, unit = normalised(model.rates), scaled.unit * rate_unit(model.rates)
    # With α = 0, every point uses only its nearest hub anyway.
    single = model.allocation == "single" and rates.alpha > 0
    return SearchContext(scaled, model.p, rates, fixed, sites, single, thread_pool, unit)
