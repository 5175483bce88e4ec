"""The screen for hubs that must be at sites."""

import numpy as np

from hubsmooth.model.instance import Floats
from hubsmooth.solvers.continuous.context import SiteIndex
from hubsmooth.solvers.continuous.distances import distances
from hubsmooth.solvers.continuous.objective import Layout
from hubsmooth.solvers.continuous.polish import settle_on_sites
from hubsmooth.solvers.continuous.search.local_search import Minimum, Screen
from hubsmooth.solvers.continuous.search.moves import Moves

_SLACK = 0.1  # as in `Screen`
_WOKEN = 3  # neighbours of each hub that has changed site
_FEW_SITES_PER_HUB = 10


class SiteScreen(Screen):
    """The changed hubs hop first, then their neighbours, and all of them if the trial wins."""

    @property
    def _sites(self) -> SiteIndex:
        assert self._setting.sites is not None
        return self._setting.sites

    def begin(self, hubs: Floats) -> Minimum:
        return self._settled(self._snapped(super().begin(hubs).layout))

    def finish(self, begun: Minimum) -> Minimum:
        return begun

    def try_a_move(self, best: Minimum, moves: Moves, rng: np.random.Generator) -> Minimum | None:
        """Among many sites, first sliding as if hubs were free spares many hops.

        Among few, it would lead every trial to the same ones.
        """
        odds = np.clip(_FEW_SITES_PER_HUB * self._setting.p / len(self._sites), 0.1, 0.7)
        return self.challenge(best, moves.perturb(rng), skip_rough=rng.random() < odds)

    def _descend(self, rival: Minimum, hubs: Floats, skip_rough: bool) -> Minimum | None:
        slack, layout = _SLACK * self._share, Layout(hubs, self._fine.homes)
        if not skip_rough:
            self._state.restart(hubs, self._near_changes(rival.rough.hubs, hubs))
            if self._round(0, rival.values[0] + slack) >= rival.values[0] + slack:
                return None
            layout = self._layout(0)
        layout = self._snapped(layout)
        self._fine.homes = layout.homes
        for woken, allowed in ((0, slack), (_WOKEN, 0.0)):
            awake = self._changed(layout, rival.layout, woken)
            layout, value = self._fine.hop(layout.sites, awake, self._terms[-1])
            if value >= rival.value * (1 - 1e-13) + allowed:
                return None
        return self._settled(layout)

    def _snapped(self, layout: Layout) -> Layout:
        return layout._replace(sites=self._sites.snap(layout.hubs[self._movable]))

    def _settled(self, layout: Layout) -> Minimum:
        layout, value = settle_on_sites(self._setting, self._fine, layout, self._terms[-1])
        self._rough.homes = layout.homes
        rough = self._rough.value(layout.hubs, self._terms[0])
        return Minimum(layout, (rough, value), layout._replace(homes=self._rough.homes))

    def _changed(self, layout: Layout, rival: Layout, neighbours: int) -> np.ndarray:
        """The hubs on new sites, and so many neighbours of each site that is new or was left."""
        places, first = self._sites.places, len(self._setting.fixed)
        now, before = layout.sites.tolist(), rival.sites.tolist()
        awake = np.array([False] * first + [site not in before for site in now])
        if neighbours:
            changes = places[list(set(now) ^ set(before))]
            order = np.argsort(distances(changes, places[now]), axis=1, kind="stable")
            awake[first + order[:, : neighbours + 1]] = True
        return awake
