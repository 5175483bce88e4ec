"""A problem in the scaled coordinates of the search. Fixed hubs always come first."""

from typing import NamedTuple

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import Problem, Rates
from hubsmooth.model.sites import Sites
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

    def __init__(self, instance: Instance, table: Sites, fixed: int, rates: Rates) -> None:
        from scipy.spatial import KDTree  # slow to import

        self.places = scale_instance(instance, rates).frame.embed(table.coordinates[fixed:])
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
    """What every step of one start needs to know."""

    scaled: ScaledInstance
    p: int
    rates: Rates
    fixed: Floats  # [hub, axis]
    sites: SiteIndex | None
    single: bool
    pool: ThreadPool
    unit: float  # the cost that a value of 1 stands for

    @property
    def movable(self) -> np.ndarray:
        return np.arange(self.p) >= len(self.fixed)

    def with_fixed_hubs(self, hubs: Floats) -> Floats:
        """With the fixed hubs where they belong."""
        return np.vstack([self.fixed, hubs[len(self.fixed) :]])


def new_context(problem: Problem, pool: ThreadPool) -> SearchContext:
    scaled = scale_instance(problem.instance, problem.rates)
    fixed, sites = scaled.frame.embed(problem.fixed_hubs), None
    if problem.sites and len(fixed) < problem.p:
        rates = problem.rates._replace(alpha=0)
        sites = _sites(problem.instance, problem.site_table, len(fixed), rates)
    rates, unit = normalised(problem.rates), scaled.unit * rate_unit(problem.rates)
    # With α = 0, every point uses only its nearest hub anyway.
    single = problem.allocation == "single" and rates.alpha > 0
    return SearchContext(scaled, problem.p, rates, fixed, sites, single, pool, unit)
