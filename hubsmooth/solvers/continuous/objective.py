"""The objective on one level, and the two ways down it: sliding freely and hopping by sites."""

from typing import NamedTuple

import numpy as np

from hubsmooth.kernels import sweep
from hubsmooth.kernels.bfgs import Bfgs, advance
from hubsmooth.kernels.buffers import new_workspace
from hubsmooth.kernels.jit.compiler import FAR
from hubsmooth.kernels.jit.struct import record
from hubsmooth.kernels.routing.dominance import keep_useful
from hubsmooth.kernels.routing.single_allocation import keep_homes, route_homes
from hubsmooth.kernels.site_moves import Hops, hop
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.model.instance import Floats, Ints
from hubsmooth.solvers.continuous.context import Setting
from hubsmooth.solvers.continuous.geodesics import Geodesics
from hubsmooth.solvers.continuous.scaled_instance import Level


class Layout(NamedTuple):
    """A network in the solver's terms."""

    hubs: Floats
    homes: Ints | None = None  # the hub of each point of a level
    sites: Ints = np.zeros(0, np.int64)  # of the movable hubs


class Surface:
    """If `smoothed`, its terms may have τ > 0. If `true`, distances on the globe are geodesics."""

    def __init__(
        self, setting: Setting, level: Level, smoothed: bool = False, true: bool = False
    ) -> None:
        self.level, self._setting, network = level, setting, level.network
        steps, pulling = sweep.measuring(network), sweep.pulling(network)
        if true and network.radius:
            steps.append(sweep.Step(Geodesics(setting.scaled), parallel=False))
        if setting.single:
            steps += [sweep.Step(keep_useful), sweep.Step(route_homes, parallel=False), *pulling]
            steps.append(sweep.Step(keep_homes, parallel=False))
            work = new_workspace(network, setting.p, paired=False, partners=level.partners())
        else:
            paired = smoothed or setting.rates.alpha > 0
            steps += (sweep.routing_pairs if paired else sweep.routing_nearest)(network) + pulling
            work = new_workspace(network, setting.p, paired, smoothed)
        self._sweep, self._homes = sweep.Sweep(work, steps, setting.thread_pool), work.homes

    @property
    def homes(self) -> Ints | None:
        """With single allocation, the best that the last descent found, and where the next begins.

        Homes that are None, or another level's, stand for each point's nearest hub.
        """
        if not self._setting.single:
            return None
        return self._homes.best.ravel()[self.level.network.position].astype(np.int64)

    @homes.setter
    def homes(self, homes: Ints | None) -> None:
        if self._setting.single:
            fit = homes is not None and len(homes) == len(self.level)
            self._homes.best.ravel()[self.level.network.position] = homes if fit else -1

    def value(self, hubs: Floats, terms: Terms) -> float:
        self._homes.best_value[0] = FAR
        return self._sweep.once(hubs, terms)

    def slide(
        self, state: Bfgs, terms: Terms, tolerance: float, rival: float = FAR, hope: float = 0.0
    ) -> float:
        """Move `state.hubs` by BFGS, as `Bfgs.aim` says. Returns their value."""
        self._homes.best_value[0] = FAR
        state.aim(tolerance, rival, hope)
        self._sweep.repeat(advance, state, state.hubs, terms)
        return state.value

    def hop(self, sites: Ints, awake: np.ndarray, terms: Terms) -> tuple[Layout, float]:
        """Move hubs that are `awake` from site to site, until no next one is better for them."""
        setting, choices = self._setting, self._setting.sites
        assert choices is not None
        self._homes.best_value[0] = FAR
        first, reach = len(setting.fixed), choices.neighbours.shape[1]
        site = np.concatenate([np.full(first, -1), sites]).astype(np.int64)
        untried = reach * (awake & setting.movable).astype(np.int64)
        trial = record(value=FAR, hub=-1, site=-1)
        state = Hops(choices.places, choices.neighbours, site, untried, reach, trial)
        self._sweep.repeat(hop, state, np.vstack([setting.fixed, choices.places[sites]]), terms)
        hubs = np.vstack([setting.fixed, choices.places[site[first:]]])
        return Layout(hubs, self.homes, site[first:]), float(trial["value"])
