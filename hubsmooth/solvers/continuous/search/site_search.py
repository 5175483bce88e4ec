"""The screen for hubs that must be at sites."""

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.solvers.continuous.context import SiteIndex
from hubsmooth.solvers.continuous.distances import distances
from hubsmooth.solvers.continuous.objective import ScaledDesign
from hubsmooth.solvers.continuous.polish import relocate_until_stable
from hubsmooth.solvers.continuous.search.local_search import LocalMinimum, LocalSearch
from hubsmooth.solvers.continuous.search.moves import Moves

_SLACK = 0.1  # as in `LocalSearch`
_ACTIVE_NEIGHBOURS = 3  # neighbours of each hub that has changed site
_FEW_SITES_PER_HUB = 10


class SiteSearch(LocalSearch):
    """The changed hubs hop first, then their neighbours, and all of them if the trial wins."""

    @property
    def _sites(self) -> SiteIndex:
        assert self._context.sites is not None
        return self._context.sites

    def begin(self, hubs: Floats) -> LocalMinimum:
        return self._settled(self._snapped(super().begin(hubs).design))

    def finish(self, begun: LocalMinimum) -> LocalMinimum:
        return begun

    def try_a_move(
        self, best: LocalMinimum, moves: Moves, rng: np.random.Generator
    ) -> LocalMinimum | None:
        """Among many sites, first sliding as if hubs were free spares many hops.

        Among few, it would lead every trial to the same ones.
        """
        odds = np.clip(_FEW_SITES_PER_HUB * self._context.p / len(self._sites), 0.1, 0.7)
        return self.improve(best, moves.perturb(rng), skip_coarse=rng.random() < odds)

    def _descend(
        self, incumbent: LocalMinimum, hubs: Floats, skip_coarse: bool
    ) -> LocalMinimum | None:
        slack, design = _SLACK * self._share, ScaledDesign(hubs, self._fine.assignment)
        if not skip_coarse:
            self._state.restart(hubs, self._near_changes(incumbent.coarse.hubs, hubs))
            if self._round(0, incumbent.values[0] + slack) >= incumbent.values[0] + slack:
                return None
            design = self._design(0)
        design = self._snapped(design)
        self._fine.assignment = design.assignment
        for woken, allowed in ((0, slack), (_ACTIVE_NEIGHBOURS, 0.0)):
            active = self._changed(design, incumbent.design, woken)
            design, value = self._fine.relocate(design.sites, active, self._params[-1])
            if value >= incumbent.value * (1 - 1e-13) + allowed:
                return None
        return self._settled(design)

    def _snapped(self, design: ScaledDesign) -> ScaledDesign:
        return design._replace(sites=self._sites.snap(design.hubs[self._movable]))

    def _settled(self, design: ScaledDesign) -> LocalMinimum:
        design, value = relocate_until_stable(self._context, self._fine, design, self._params[-1])
        self._coarse.assignment = design.assignment
        coarse = self._coarse.value(design.hubs, self._params[0])
        return LocalMinimum(
            design, (coarse, value), design._replace(assignment=self._coarse.assignment)
        )

    def _changed(
        self, design: ScaledDesign, incumbent: ScaledDesign, neighbours: int
    ) -> np.ndarray:
        """The hubs on new sites, and so many neighbours of each site that is new or was left."""
        places, first = self._sites.places, len(self._context.fixed)
        now, before = design.sites.tolist(), incumbent.sites.tolist()
        active = np.array([False] * first + [site not in before for site in now])
        if neighbours:
            changes = places[list(set(now) ^ set(before))]
            order = np.argsort(distances(changes, places[now]), axis=1, kind="stable")
            active[first + order[:, : neighbours + 1]] = True
        return active
