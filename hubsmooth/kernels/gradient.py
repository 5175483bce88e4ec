"""Last step of a sweep: eqs. 3.11 and 3.13 from the routed flows. It needs γ > 0."""

from hubsmooth.kernels.distance_formulas import separation, spot
from hubsmooth.kernels.jit.compiler import inlined, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, Vector, total, where
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace
from hubsmooth.model.instance import Floats


@kernel
def pull_plane(work: Workspace, terms: Terms, turn: int) -> None:
    _pull(work, terms, None)


@kernel
def pull_globe(work: Workspace, terms: Terms, turn: int) -> None:
    radius, hubs, gradient = work.network.radius, work.hubs, work.gradient
    _pull(work, terms, radius)
    # Only a hub's direction from the centre counts.
    for a in range(len(hubs)):
        outward = length2 = 0.0
        for axis in range(3):
            outward += gradient[a, axis] * hubs[a, axis]
            length2 += hubs[a, axis] ** 2
        for axis in range(3):
            tangent = gradient[a, axis] - outward / length2 * hubs[a, axis]
            gradient[a, axis] = tangent * radius / length2**0.5


@inlined
def _pull(work: Workspace, terms: Terms, radius: float | None) -> None:
    network, distances, flows, loads = work.network, work.distances, work.flows, work.scratch.by_hub
    value, p = 0.0, len(work.hubs)
    for a in range(p):
        work.stiffness[a] = 0.0
        for axis in range(2 if radius is None else 3):
            work.gradient[a, axis] = 0.0
    for block in range(len(network.place)):
        for i in range(distances.near_count[block]):
            a = distances.near[block, i]
            load = terms.collection * flows.collected[block, a]
            load += terms.distribution * flows.delivered[block, a]
            distance = distances.distance[block, a]
            value += total(load * distance)
            _add(work, a, load / distance, network.place, block, radius)  # eqs. 3.18 and 3.20
    for group in range(network.groups):
        value += flows.excess[group]
        for a in range(p if terms.alpha > 0 else 0):
            for b in range(p):
                loads[b // BLOCK, b % BLOCK] = flows.link[group, a, b] + flows.link[group, b, a]
            loads[a // BLOCK, a % BLOCK] = 0.0
            for shelf in range(len(loads)):
                transfer = distances.transfer_rows[a, shelf]
                value += total(flows.link_rows[group, a, shelf] * transfer)
                pull = where(distances.hub_bits[shelf], terms.alpha**2 * loads[shelf] / transfer, 0)
                _add(work, a, pull, distances.hub_place, shelf, radius)  # eq. 3.19
    work.value[0] = value


@inlined
def _add(
    work: Workspace, a: int, pull: Vector, places: Floats, block: int, radius: float | None
) -> None:
    _, x, y, z = separation(spot(work.hubs, a, radius), places, block, radius)
    work.stiffness[a] += total(pull)
    work.gradient[a, 0] += total(pull * x)
    work.gradient[a, 1] += total(pull * y)
    if radius is not None:
        work.gradient[a, 2] += total(pull * z)
