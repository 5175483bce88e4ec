"""First step of a sweep: θ (eq. 3.8) between hubs, and from each block to the hubs near it."""

from hubsmooth.kernels.distance_formulas import separation, spot
from hubsmooth.kernels.jit.compiler import FAR, inlined, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, first_slot, least, sqrt, where
from hubsmooth.kernels.smoothing import ROUNDING, Terms
from hubsmooth.kernels.workspace import Workspace


@kernel
def measure_plane(work: Workspace, terms: Terms, turn: int) -> None:
    _measure(work, terms, turn, None)


@kernel
def measure_globe(work: Workspace, terms: Terms, turn: int) -> None:
    _measure(work, terms, turn, work.network.radius)


@inlined
def _measure(work: Workspace, terms: Terms, turn: int, radius: float | None) -> None:
    """Turn 0 measures between the hubs, and turn 1 from the blocks."""
    if turn == 1:
        for block in range(work.lane, len(work.network.place), work.lanes):
            _measure_block(work, terms, block, radius)
    elif work.lane == 0:
        _measure_hubs(work, terms, radius)


@inlined
def _measure_hubs(work: Workspace, terms: Terms, radius: float | None) -> None:
    distances = work.distances
    for a in range(len(work.hubs)):
        hub = spot(work.hubs, a, radius)
        for axis in range(2 if radius is None else 3):
            distances.hub_place[a // BLOCK, axis, a % BLOCK] = hub[axis]
    for a in range(len(work.hubs) if terms.alpha > 0 else 0):
        hub = spot(work.hubs, a, radius)
        for shelf in range(len(distances.hub_bits)):
            squared = separation(hub, distances.hub_place, shelf, radius)[0]
            distances.transfer_rows[a, shelf] = terms.alpha * sqrt(squared + terms.gamma**2)


@inlined
def _measure_block(work: Workspace, terms: Terms, block: int, radius: float | None) -> None:
    """A hub is not near if the whole block does better to reach it through the nearest one.

    Distances from the block's centre are compared as squares.
    """
    network, distances, to_centre = work.network, work.distances, work.scratch.by_hub
    centre, shortest, nearest = spot(network.centre, block, radius), FAR, 0
    for shelf in range(len(distances.hub_bits)):
        squared = separation(centre, distances.hub_place, shelf, radius)[0]
        away = where(distances.hub_bits[shelf], squared + terms.gamma**2, FAR)
        to_centre[shelf], lowest = away, least(away)
        if lowest < shortest:
            shortest, nearest = lowest, shelf * BLOCK + first_slot(away == lowest)

    per_rate, count = 1 / min(terms.collection, terms.distribution), 0
    bound = shortest**0.5 + 2 * network.span[block]
    for shelf in range(len(distances.hub_bits)):
        reach = bound + (distances.transfer_rows[nearest, shelf] + terms.margin) * per_rate
        near = distances.hub_bits[shelf] & (to_centre[shelf] <= reach * reach * ROUNDING)
        while near:
            a = shelf * BLOCK + first_slot(near)
            near &= near - 1
            squared = separation(spot(work.hubs, a, radius), network.place, block, radius)[0]
            distances.distance[block, a] = sqrt(squared + network.blur[block] + terms.gamma**2)
            distances.near[block, count] = a
            count += 1
    distances.near_count[block] = count
