"""A local descent in rounds, which drops a trial as soon as it shows that it cannot win."""

from typing import NamedTuple

import numpy as np

from hubsmooth.kernels.bfgs import new_bfgs
from hubsmooth.kernels.jit.compiler import FAR
from hubsmooth.kernels.smoothing import exact_terms
from hubsmooth.model.instance import Floats
from hubsmooth.solvers.continuous.context import Setting
from hubsmooth.solvers.continuous.distances import distances
from hubsmooth.solvers.continuous.objective import Layout, Surface
from hubsmooth.solvers.continuous.scaled_instance import Level
from hubsmooth.solvers.continuous.search.moves import Moves


class _Round(NamedTuple):
    gamma: float  # of the spacing
    tolerance: float  # relative, times p
    slack: float  # how far above its rival a trial may go on, as a share of one hub's access cost


_ROUNDS = (_Round(0.015, 1e-5, 0.06), _Round(2e-3, 1e-7, 1e-3), _Round(1e-5, 1e-8, 0.0))
_HOPE = 20.0  # times its latest progress: what a descent is still expected to gain at most
_SAME_PLACE = 0.02  # of the spacing
_WOKEN = 12  # hubs around each change, where there are many
MANY_HUBS = 2 * _WOKEN  # with more, a change concerns only a part of the network
_NUDGES = 0.15  # of the trials


class Minimum(NamedTuple):
    """The outcome of a descent."""

    layout: Layout
    values: tuple[float, ...]  # after each round that it has been through
    rough: Layout  # where large changes set out from

    @property
    def value(self) -> float:
        return self.values[-1]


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
        self.resolution = min(2e-10 * setting.p**3, 2e-6)

    def begin(self, hubs: Floats) -> Minimum:
        """Descend through the first round."""
        self._rough.homes = None
        self._state.restart(hubs, self._movable)
        value, rough = self._round(0, FAR), self._layout(0)
        return Minimum(rough, (value,), rough)

    def finish(self, begun: Minimum) -> Minimum:
        """Descend through the other rounds."""
        self._fine.homes = begun.rough.homes
        self._state.restart(begun.rough.hubs, self._movable)
        values = [self._round(k, FAR) for k in range(1, len(_ROUNDS))]
        return Minimum(self._layout(1), (begun.value, *values), begun.rough)

    def try_a_move(self, best: Minimum, moves: Moves, rng: np.random.Generator) -> Minimum | None:
        # The first round would erase so slight a difference.
        if len(best.values) > 1 and rng.random() < _NUDGES:
            return self.challenge(best, moves.nudge(best.layout.hubs, rng), skip_rough=True)
        return self.challenge(best, moves.perturb(rng))

    def challenge(self, rival: Minimum, hubs: Floats, skip_rough: bool = False) -> Minimum | None:
        """Descend from `hubs` through as many rounds as `rival` has. Returns a winner."""
        setting = self._setting
        if setting.single:
            surface = self._fine if skip_rough else self._rough
            surface.homes = (rival.layout if skip_rough else rival.rough).homes
            if len(setting.fixed) or setting.sites:  # hubs that are put back leave homes changed
                surface.value(hubs, self._terms[-1])
        hubs = setting.pinned(hubs) if len(setting.fixed) else hubs
        return self._descend(rival, hubs, skip_rough)

    def _descend(self, rival: Minimum, hubs: Floats, skip_rough: bool) -> Minimum | None:
        state, last = self._state, len(rival.values) - 1
        values, rough = list(rival.values[:skip_rough]), rival.rough
        state.restart(hubs, self._near_changes((rival.layout if skip_rough else rough).hubs, hubs))
        for k in range(len(values), last + 1):
            bar = rival.values[k] + _ROUNDS[k].slack * self._share * (k < last)
            value = self._round(k, bar)
            if value >= bar or self._setting.thread_pool.stopped or self._is_back(k, value, rival):
                return None
            if k in (0, last) and (state.movable != self._movable).any():
                state.movable[:] = self._movable
                value = self._round(k, FAR)
            values.append(value)
            if k == 0:
                rough = self._layout(0)
                self._fine.homes = rough.homes
        return Minimum(self._layout(last), tuple(values), rough)

    def _near_changes(self, before: Floats, after: Floats) -> np.ndarray:
        """The hubs around each place that a hub has left or reached. The others can wait."""
        if len(after) <= MANY_HUBS:
            return self._movable
        changed = (before != after).any(axis=1)
        gaps = distances(np.vstack([before[changed], after[changed]]), after)
        changed[np.argpartition(gaps, _WOKEN, axis=1)[:, :_WOKEN]] = True
        return changed & self._movable

    def _layout(self, k: int) -> Layout:
        return Layout(self._state.hubs.copy(), (self._fine if k else self._rough).homes)

    def _round(self, k: int, bar: float) -> float:
        tolerance = max(_ROUNDS[k].tolerance / self._setting.p, self.resolution / 100)
        surface = self._fine if k else self._rough
        return surface.slide(self._state, self._terms[k], tolerance, bar, _HOPE)

    def _is_back(self, k: int, value: float, rival: Minimum) -> bool:
        """Whether round k has led the trial back to its rival."""
        if k:
            return k == 1 and abs(value / rival.values[k] - 1) < self.resolution / 2
        gaps, homes = distances(self._state.hubs, rival.rough.hubs), self._rough.homes
        if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) >= _SAME_PLACE * self._spacing:
            return False
        return homes is None or (gaps.argmin(axis=1)[homes] == rival.rough.homes).all()
