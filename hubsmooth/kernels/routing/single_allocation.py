"""Routing for single allocation, where all of a point's flow uses its home hub.

With the other homes given, point j pays (χ + δ) activity_j θ_ja + Σ_b toward_jb α θ_ab at hub a,
toward_jb being its flow to and from the other points of hub b. Points move one at a time to their
cheapest hub. Each sweep sets out from the best homes so far, so a failed trial leaves no trace.
"""

from hubsmooth.kernels.jit.compiler import FAR, inlined, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, filled, first_slot, minimum, total, where
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace

_MOST_PASSES = 50
_WORTH_MOVING = 1 - 1e-12


@kernel
def route_homes(work: Workspace, terms: Terms, turn: int) -> None:
    blocks, homes = len(work.network.place), work.homes
    for shelf in range(len(homes.mass)):
        homes.mass[shelf] = 0.0
    for block in range(blocks):
        _set_out(work, block)
    for _ in range(_MOST_PASSES):
        moves = 0
        for block in range(blocks):
            moves += _improve(work, terms, block)
        if moves == 0:
            break
    _book(work)


@kernel
def keep_homes(work: Workspace, terms: Terms, turn: int) -> None:
    homes = work.homes
    if work.value[0] < homes.best_value[0]:
        homes.best_value[0] = work.value[0]
        for block in range(len(homes.home)):
            homes.best[block] = homes.home[block]


@inlined
def _set_out(work: Workspace, block: int) -> None:
    """Take the best homes so far where those are still useful, else the nearest hub."""
    distances, homes = work.distances, work.homes
    shortest, wanted, kept = filled(FAR), filled(0), 0
    for i in range(distances.near_count[block]):
        a = distances.near[block, i]
        wanted = where(distances.distance[block, a] < shortest, a, wanted)
        shortest = minimum(shortest, distances.distance[block, a])
        kept |= distances.useful[block, a] & (homes.best[block] == a)
    wanted = work.scratch.demand[0] = where(kept, homes.best[block], wanted)
    moving = (wanted < homes.home[block]) | (wanted > homes.home[block])
    while moving:
        j = first_slot(moving)
        moving &= moving - 1
        _move(work, block, j, int(work.scratch.demand[0, j]))
    for i in range(distances.near_count[block]):
        a = distances.near[block, i]
        mass = total(where(wanted == a, work.network.weight[block], 0))
        homes.mass[a // BLOCK, a % BLOCK] += mass


@inlined
def _improve(work: Workspace, terms: Terms, block: int) -> int:
    network, distances, homes = work.network, work.distances, work.homes
    once = several = moves = 0
    for i in range(distances.near_count[block]):
        several |= once & distances.useful[block, distances.near[block, i]]
        once |= distances.useful[block, distances.near[block, i]]
    while several:
        j = first_slot(several)
        several &= several - 1
        home, weight = int(homes.home[block, j]), network.weight[block, j]
        access = (terms.collection + terms.distribution) * network.activity[block, j]
        lowest, choice = FAR, home
        for i in range(distances.near_count[block]):
            a = distances.near[block, i]
            if not distances.useful[block, a] >> j & 1:
                continue
            cost = access * distances.distance[block, a, j]
            cost -= weight * weight * distances.transfer[a, home]  # it sends nothing to itself
            for shelf in range(len(homes.mass)):
                toward = weight * homes.mass[shelf]
                if len(homes.toward):
                    toward += homes.toward[block * BLOCK + j, shelf]
                cost += total(toward * distances.transfer_rows[a, shelf])
            cost *= _WORTH_MOVING if a == home else 1.0
            if cost < lowest:
                lowest, choice = cost, a
        if choice != home:
            homes.mass[home // BLOCK, home % BLOCK] -= weight
            homes.mass[choice // BLOCK, choice % BLOCK] += weight
            _move(work, block, j, choice)
            moves += 1
    return moves


@inlined
def _move(work: Workspace, block: int, j: int, a: int) -> None:
    homes, point = work.homes, block * BLOCK + j
    old, homes.home[block, j] = int(homes.home[block, j]), a
    if len(homes.toward):
        for n in range(homes.first_partner[point], homes.first_partner[point + 1]):
            homes.toward[homes.partner[n], old // BLOCK, old % BLOCK] -= homes.exchange[n]
            homes.toward[homes.partner[n], a // BLOCK, a % BLOCK] += homes.exchange[n]


@inlined
def _book(work: Workspace) -> None:
    """Only a link's total both ways counts here, so each way gets half."""
    network, distances, homes, flows = work.network, work.distances, work.homes, work.flows
    for a in range(len(work.hubs)):
        mass = homes.mass[a // BLOCK, a % BLOCK]
        for shelf in range(len(homes.mass)):
            flows.link_rows[0, a, shelf] = 0.5 * mass * homes.mass[shelf]
    for block in range(len(network.place)):
        for i in range(distances.near_count[block]):
            a = distances.near[block, i]
            load = where(homes.home[block] == a, network.activity[block], 0)
            flows.collected[block, a] = flows.delivered[block, a] = load
    for point in range(len(homes.toward)):
        a = int(homes.home[point // BLOCK, point % BLOCK])
        for shelf in range(len(homes.mass)):
            flows.link_rows[0, a, shelf] += 0.5 * homes.toward[point, shelf]
