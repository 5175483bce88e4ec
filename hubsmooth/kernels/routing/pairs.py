"""The middle of a sweep: the entry hub of every pair.

Bounds settle most pairs a block against a rack, or a point against a block. The rest are
compared a row at a time. Only pairs with two close entries need eq. 3.12.

In each turn, a lane routes the tiles from its groups to those `turn` further on. These share no
origin and no destination, so threads never write to the same place, and every sum is taken in the
same order however many there are.
"""

from hubsmooth.kernels.jit.compiler import inlined, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, Vector, filled, first_slot, total, where
from hubsmooth.kernels.routing.entry_bounds import list_block_entries, open_entries, open_rack
from hubsmooth.kernels.routing.inner_loop import fan_out, finish
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace


@kernel
def route_product(work: Workspace, terms: Terms, turn: int) -> None:
    network, groups = work.network, work.network.groups
    racks = len(network.rack_block) // groups
    for group in range(work.lane, groups, work.lanes):
        first = (group + turn) % groups * racks
        for rack in range(first, first + racks):  # outermost, so that it stays in the cache
            for source in range(group, len(network.place), groups):
                targets = network.rack_block[rack] >= source * network.folded
                waiting = _route_in_bulk(work, terms, source, rack, targets) if targets else 0
                while waiting:
                    slot = first_slot(waiting)
                    waiting &= waiting - 1
                    count = list_block_entries(work, source, slot)
                    target = int(network.rack_block[rack, slot])
                    _route_weights(work, terms, group, source, target, count)
        finish(work, terms, group)


@inlined
def _route_in_bulk(work: Workspace, terms: Terms, source: int, rack: int, targets: int) -> int:
    """Book the flows to the `targets` that have only one entry. Returns the others."""
    network, flows, share = work.network, work.flows, work.network.pair_share
    waiting = targets & (
        open_rack(work, terms, source, rack) | (network.rack_block[rack] == source)
    )
    for i in range(work.distances.near_count[source]):
        a, alone = work.distances.near[source, i], work.scratch.open_for[i] & targets & ~waiting
        if alone:
            flows.block_collected[source, a] += share * total(
                where(alone, network.rack_weight[rack], 0)
            )
            flows.block_sent[rack, a] += where(alone, share * network.block_weight[source], 0)
    return waiting


@inlined
def _route_weights(
    work: Workspace, terms: Terms, group: int, source: int, target: int, count: int
) -> None:
    network, flows, scratch = work.network, work.flows, work.scratch
    several = open_entries(work, terms, source, target, count)
    weights = network.pair_share * network.weight[source]
    origins = weights > 0
    if source != target:
        origins, seat = origins & several, network.seat[target]
        for i in range(count):
            a, alone = scratch.block_entries[i], where(scratch.open_to[i] & ~several, weights, 0)
            flows.collected[source, a] += alone * network.block_weight[target]
            flows.block_sent[seat // BLOCK, a, seat % BLOCK] += total(alone)
    while origins:
        j = first_slot(origins)
        origins &= origins - 1
        demand = network.pair_share * network.weight[source, j] * network.weight[target]
        if source == target:
            demand = where((2 << j) - 1 if network.folded else 1 << j, 0, demand)
        _route_row(work, terms, group, source, j, target, demand, count)


@kernel
def route_patches(work: Workspace, terms: Terms, turn: int) -> None:
    network, flows, scratch = work.network, work.flows, work.scratch
    listed, groups = network.listed, network.groups
    for group in range(work.lane, groups, work.lanes):
        tile = group * groups + (group + turn) % groups
        for patch in range(listed.first_patch[tile], listed.first_patch[tile + 1]):
            source, target = listed.source[patch], listed.target[patch]
            open_rack(work, terms, source, network.seat[target] // BLOCK)
            count = list_block_entries(work, source, network.seat[target] % BLOCK)
            several = open_entries(work, terms, source, target, count)
            origins = listed.outflow[patch] > 0
            for i in range(count):
                a, alone, sent = scratch.block_entries[i], scratch.open_to[i] & ~several, filled(0)
                flows.collected[source, a] += where(alone, listed.outflow[patch], 0)
                while alone:
                    sent += listed.patch[patch, first_slot(alone)]
                    alone &= alone - 1
                flows.sent[target, a] += sent
            origins &= several
            while origins:
                j = first_slot(origins)
                origins &= origins - 1
                _route_row(work, terms, group, source, j, target, listed.patch[patch, j], count)
        finish(work, terms, group)


@inlined
def _route_row(
    work: Workspace,
    terms: Terms,
    group: int,
    source: int,
    j: int,
    target: int,
    demand: Vector,
    listed: int,
) -> None:
    scratch, count = work.scratch, 0
    for i in range(listed):
        a = scratch.entries[count] = scratch.block_entries[i]
        scratch.access[count] = terms.collection * work.distances.distance[source, a, j]
        count += scratch.open_to[i] >> j & 1
    fan_out(work, terms, group, source, j, target, demand, count)


@kernel
def route_loose(work: Workspace, terms: Terms, turn: int) -> None:
    listed, distances, scratch = work.network.listed, work.distances, work.scratch
    groups = work.network.groups
    for group in range(work.lane, groups, work.lanes):
        tile = group * groups + (group + turn) % groups
        n, end = listed.first_loose[tile], listed.first_loose[tile + 1]
        while n < end:
            origin, target, demand = listed.origin[n], listed.destination[n] // BLOCK, filled(0)
            while (
                n < end and listed.origin[n] == origin and listed.destination[n] // BLOCK == target
            ):
                demand = where(1 << listed.destination[n] % BLOCK, listed.flow[n], demand)
                n += 1
            source, j, count = origin // BLOCK, origin % BLOCK, 0
            for i in range(distances.near_count[source]):
                a = scratch.entries[count] = distances.near[source, i]
                scratch.access[count] = terms.collection * distances.distance[source, a, j]
                count += distances.useful[source, a] >> j & 1
            fan_out(work, terms, group, source, j, target, demand, count)
        finish(work, terms, group)
