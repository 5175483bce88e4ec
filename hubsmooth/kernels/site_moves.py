"""Local search at sites: each active hub tries the sites next to its own."""

from dataclasses import dataclass
from typing import Any

from hubsmooth.arrays import Floats, Ints
from hubsmooth.kernels.jit.compiler import inlined, kernel
from hubsmooth.kernels.jit.struct import Struct
from hubsmooth.kernels.workspace import Workspace

_WORTH_MOVING = 1 - 1e-13


@dataclass(frozen=True, eq=False)
class SiteMoves(Struct):
    place: Floats  # [site, axis]
    neighbours: Ints  # [site, k], the nearest first
    site: Ints  # [hub], or -1 for a fixed one
    untried: Ints  # [hub]: how many neighbours it has yet to try
    reach: int  # how many each site has
    trial: Any  # a record of the lowest `value`, and the `hub` that is trying a `site`, or -1


@kernel
def relocate(state: SiteMoves, work: Workspace) -> bool:
    """Take in the sweep of the last trial. Returns whether there is another in `work.hubs`."""
    trial = state.trial
    if work.value[0] < trial.value * _WORTH_MOVING:
        trial.value = work.value[0]
        if trial.hub >= 0:
            state.site[trial.hub], state.untried[trial.hub] = trial.site, state.reach
    if trial.hub >= 0:
        _put(state, work, trial.hub, state.site[trial.hub])
    for a in range(len(state.site)):
        while state.untried[a]:
            site, taken = state.neighbours[state.site[a], state.reach - state.untried[a]], False
            state.untried[a] -= 1
            for b in range(len(state.site)):
                taken |= state.site[b] == site
            if not taken:
                trial.hub, trial.site = a, site
                _put(state, work, a, site)
                return True
    return False


@inlined
def _put(state: SiteMoves, work: Workspace, a: int, site: int) -> None:
    for axis in range(3 if work.blocked.radius else 2):
        work.hubs[a, axis] = state.place[site, axis]
