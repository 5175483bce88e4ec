"""A local descent in rounds, which drops a trial as soon as it shows that it cannot win."""

from typing import NamedTuple

from hubsmooth.kernels.smoothing import exact_terms
from hubsmooth.kernels.sweep import run_loop
from hubsmooth.kernels.workspace import new_workspace
from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Rates
from hubsmooth.solver.descent.bfgs import minimise, new_bfgs
from hubsmooth.solver.problem import Level
from hubsmooth.solver.search.moves import distances
from hubsmooth.threads import Team


class _Round(NamedTuple):
    gamma: float  # of the spacing
    tolerance: float  # relative, times p
    slack: float  # how far above its rival a trial may go on, as a share of one hub's access cost


_ROUNDS = (_Round(0.015, 1e-5, 0.06), _Round(2e-3, 1e-7, 1e-3), _Round(1e-5, 1e-8, 0.0))
_SAME_PLACE = 0.02  # of the spacing


class Minimum(NamedTuple):
    """The outcome of a descent."""

    hubs: Floats
    values: tuple[float, ...]  # after each round
    rough_hubs: Floats  # after the first


class Screen:
    """The first round works on the rough level and the others on the fine one, all with τ = 0."""

    def __init__(
        self, rough: Level, fine: Level, p: int, rates: Rates, spacing: float, team: Team
    ) -> None:
        self._rough, self._fine = new_workspace(rough.network, p), new_workspace(fine.network, p)
        self._terms, self._spacing, self._team = exact_terms(rates), spacing, team
        # Relative gains below this are not worth pursuing. With many hubs there is no end to them.
        self.resolution = min(2e-10 * p**3, 1e-5)

    def descend(self, hubs: Floats) -> Minimum:
        found = self.challenge(None, hubs)
        assert found is not None
        return found

    def challenge(self, rival: Minimum | None, hubs: Floats, near: bool = False) -> Minimum | None:
        """Descend from `hubs`, and return the result if it beats `rival`.

        A trial that is `near` its rival skips the first round, which would erase the difference.
        """
        p, state = len(hubs), new_bfgs(hubs)
        values, rough_hubs = ([rival.values[0]], rival.rough_hubs) if rival and near else ([], hubs)
        share = (self._terms.collection + self._terms.distribution) * self._spacing / p
        for k in range(len(values), len(_ROUNDS)):
            gamma, tolerance, slack = _ROUNDS[k]
            terms = self._terms._replace(gamma=gamma * self._spacing)
            work = self._fine if k else self._rough
            tolerance = max(tolerance / p, self.resolution / 100)
            values.append(run_loop(minimise, work, self._team, state, terms, tolerance))
            if k == 0:
                rough_hubs = state.hubs.copy()
            if rival is None:
                continue
            behind = values[k] - rival.values[k]
            if self._team.stopped or behind >= slack * share:
                return None
            # A trial that has found its way back to the rival is dropped too.
            if k == 0 and self._same(rough_hubs, rival.rough_hubs):
                return None
            if k == 1 and abs(behind) < self.resolution / 2 * values[k]:
                return None
        return Minimum(state.hubs, tuple(values), rough_hubs)

    def _same(self, hubs: Floats, others: Floats) -> bool:
        gaps = distances(hubs, others)
        return max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < _SAME_PLACE * self._spacing
