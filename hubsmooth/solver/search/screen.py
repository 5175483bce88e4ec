"""A local descent in rounds, which drops a trial as soon as it shows that it cannot win."""

from typing import NamedTuple

import numpy as np

from hubsmooth.kernels.bfgs import new_bfgs
from hubsmooth.kernels.jit import FAR
from hubsmooth.kernels.smoothing import exact_terms
from hubsmooth.model.instance import Floats
from hubsmooth.solver.descent.surface import Layout, Surface
from hubsmooth.solver.nearness import distances
from hubsmooth.solver.problem import Level
from hubsmooth.solver.search.moves import Moves
from hubsmooth.solver.siting import Setting


class _Round(NamedTuple):
    gamma: float  # of the spacing
    tolerance: float  # relative, times p
    slack: float  # how far above its rival a trial may go on, as a share of one hub's access cost


_ROUNDS = (_Round(0.015, 1e-5, 0.06), _Round(2e-3, 1e-7, 1e-3), _Round(1e-5, 1e-8, 0.0))
_HOPE = 10.0  # times its latest progress: what a descent is still expected to gain at most
_SAME_PLACE = 0.02  # of the spacing
_NUDGES = 0.15  # of the trials


class Minimum(NamedTuple):
    """The outcome of a descent."""

    layout: Layout
    values: tuple[float, ...]  # after each round
    rough: Layout  # where large changes set out from


class Screen:
    """The first round works on the rough level and the others on the fine one, all with τ = 0."""

    def __init__(
        self, setting: Setting, rough: Level, fine: Level, hubs: Floats, spacing: float
    ) -> None:
        self._setting, self._spacing = setting, spacing
        self._rough, self._fine = Surface(setting, rough), Surface(setting, fine)
        self._state, self._movable = new_bfgs(hubs), setting.movable
        exact = exact_terms(setting.rates)
        self._terms = [exact._replace(gamma=one.gamma * spacing) for one in _ROUNDS]
        self._share = (exact.collection + exact.distribution) * spacing / setting.p
        # Relative gains below this are not worth pursuing. With many hubs there is no end to them.
        self.resolution = min(2e-10 * setting.p**3, 1e-5)

    def try_a_move(self, best: Minimum, moves: Moves, rng: np.random.Generator) -> Minimum | None:
        if rng.random() < _NUDGES:  # the first round would erase so slight a difference
            return self.challenge(best, moves.nudge(best.layout.hubs, rng), skip_rough=True)
        return self.challenge(best, moves.perturb(rng))

    def challenge(
        self, rival: Minimum | None, hubs: Floats, skip_rough: bool = False
    ) -> Minimum | None:
        """Descend from `hubs`, and return the result if it beats `rival`."""
        setting = self._setting
        if setting.single:
            surface = self._fine if skip_rough else self._rough
            surface.homes = rival and (rival.layout if skip_rough else rival.rough).homes
            if len(setting.fixed) or setting.sites:  # hubs that are put back leave homes changed
                surface.value(hubs, self._terms[-1])
        hubs = setting.pinned(hubs) if len(setting.fixed) else hubs
        return self._descend(rival, hubs, skip_rough)

    def _descend(self, rival: Minimum | None, hubs: Floats, skip_rough: bool) -> Minimum | None:
        state = self._state
        state.restart(hubs, self._movable)
        values, rough = (
            ([rival.values[0]], rival.rough) if rival and skip_rough else ([], Layout(hubs))
        )
        for k in range(len(values), len(_ROUNDS)):
            bar = rival.values[k] + _ROUNDS[k].slack * self._share if rival else FAR
            values.append(self._round(k, bar))
            if rival and (values[k] >= bar or self._setting.team.stopped):
                return None
            if k == 0:
                rough = Layout(state.hubs.copy(), self._rough.homes)
                self._fine.homes = rough.homes
            # A trial that has found its way back to the rival is dropped too.
            if rival and k == 0 and self._same(rough, rival.rough):
                return None
            if rival and k == 1 and abs(values[k] / rival.values[k] - 1) < self.resolution / 2:
                return None
        return Minimum(Layout(state.hubs.copy(), self._fine.homes), tuple(values), rough)

    def _round(self, k: int, bar: float) -> float:
        tolerance = max(_ROUNDS[k].tolerance / self._setting.p, self.resolution / 100)
        surface = self._fine if k else self._rough
        return surface.slide(self._state, self._terms[k], tolerance, bar, _HOPE)

    def _same(self, layout: Layout, other: Layout) -> bool:
        gaps = distances(layout.hubs, other.hubs)
        if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) >= _SAME_PLACE * self._spacing:
            return False
        return layout.homes is None or (gaps.argmin(axis=1)[layout.homes] == other.homes).all()
