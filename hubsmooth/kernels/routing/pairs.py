"""The middle of a sweep: the entry hub of every pair.

Bounds decide most pairs in bulk: a block against many blocks, or a point against a block. The rest
are compared a vector at a time. Only pairs with two close entries need eq. 3.12.

In each turn, a thread routes the tiles from its groups to those `turn` further on. These share no
origin and no destination, so threads never write to the same place, and every sum is taken in the
same order however many there are.
"""

from hubsmooth.kernels.jit.compiler import inlined, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, Vector, filled, first_slot, total, where
from hubsmooth.kernels.routing.entry_bounds import list_block_entries, open_block_row, open_entries
from hubsmooth.kernels.routing.inner_loop import finish, route_to_block
from hubsmooth.kernels.smoothing import Parameters
from hubsmooth.kernels.workspace import Workspace


@kernel
def route_product(work: Workspace, params: Parameters, turn: int) -> None:
    blocked, groups = work.blocked, work.blocked.groups
    block_rows = len(blocked.block_at) // groups
    for group in range(work.thread, groups, work.threads_used):
        first = (group + turn) % groups * block_rows
        for block_row in range(
            first, first + block_rows
        ):  # outermost, so that it stays in the cache
            for source in range(group, len(blocked.place), groups):
                targets = blocked.block_at[block_row] >= source * blocked.symmetric
                waiting = _route_in_bulk(work, params, source, block_row, targets) if targets else 0
                while waiting:
                    slot = first_slot(waiting)
                    waiting &= waiting - 1
                    count = list_block_entries(work, source, slot)
                    target = int(blocked.block_at[block_row, slot])
                    _route_weights(work, params, group, source, target, count)
        finish(work, params, group)


@inlined
def _route_in_bulk(
    work: Workspace, params: Parameters, source: int, block_row: int, targets: int
) -> int:
    """Record the flows to the `targets` that have only one entry. Returns the others."""
    blocked, flows, share = work.blocked, work.flows, work.blocked.pair_share
    waiting = targets & (
        open_block_row(work, params, source, block_row) | (blocked.block_at[block_row] == source)
    )
    for i in range(work.distances.near_count[source]):
        a, alone = work.distances.near[source, i], work.scratch.open_for[i] & targets & ~waiting
        if alone:
            flows.block_collected[source, a] += share * total(
                where(alone, blocked.weight_at[block_row], 0)
            )
            flows.block_sent[block_row, a] += where(alone, share * blocked.block_weight[source], 0)
    return waiting


@inlined
def _route_weights(
    work: Workspace, params: Parameters, group: int, source: int, target: int, count: int
) -> None:
    blocked, flows, scratch = work.blocked, work.flows, work.scratch
    several = open_entries(work, params, source, target, count)
    weights = blocked.pair_share * blocked.weight[source]
    origins = weights > 0
    if source != target:
        origins, block_position = origins & several, blocked.block_position[target]
        for i in range(count):
            a, alone = scratch.block_entries[i], where(scratch.open_to[i] & ~several, weights, 0)
            flows.collected[source, a] += alone * blocked.block_weight[target]
            flows.block_sent[block_position // BLOCK, a, block_position % BLOCK] += total(alone)
    while origins:
        j = first_slot(origins)
        origins &= origins - 1
        demand = blocked.pair_share * blocked.weight[source, j] * blocked.weight[target]
        if source == target:
            demand = where((2 << j) - 1 if blocked.symmetric else 1 << j, 0, demand)
        _route_row(work, params, group, source, j, target, demand, count)


@kernel
def route_dense(work: Workspace, params: Parameters, turn: int) -> None:
    blocked, flows, scratch = work.blocked, work.flows, work.scratch
    listed, groups = blocked.listed, blocked.groups
    for group in range(work.thread, groups, work.threads_used):
        tile = group * groups + (group + turn) % groups
        for dense in range(listed.first_dense[tile], listed.first_dense[tile + 1]):
            source, target = listed.source[dense], listed.target[dense]
            open_block_row(work, params, source, blocked.block_position[target] // BLOCK)
            count = list_block_entries(work, source, blocked.block_position[target] % BLOCK)
            several = open_entries(work, params, source, target, count)
            origins = listed.outflow[dense] > 0
            for i in range(count):
                a, alone, sent = scratch.block_entries[i], scratch.open_to[i] & ~several, filled(0)
                flows.collected[source, a] += where(alone, listed.outflow[dense], 0)
                while alone:
                    sent += listed.dense[dense, first_slot(alone)]
                    alone &= alone - 1
                flows.sent[target, a] += sent
            origins &= several
            while origins:
                j = first_slot(origins)
                origins &= origins - 1
                _route_row(work, params, group, source, j, target, listed.dense[dense, j], count)
        finish(work, params, group)


@inlined
def _route_row(
    work: Workspace,
    params: Parameters,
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
        scratch.access[count] = params.collection * work.distances.distance[source, a, j]
        count += scratch.open_to[i] >> j & 1
    route_to_block(work, params, group, source, j, target, demand, count)


@kernel
def route_sparse(work: Workspace, params: Parameters, turn: int) -> None:
    listed, distances, scratch = work.blocked.listed, work.distances, work.scratch
    groups = work.blocked.groups
    for group in range(work.thread, groups, work.threads_used):
        tile = group * groups + (group + turn) % groups
        n, end = listed.first_sparse[tile], listed.first_sparse[tile + 1]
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
                scratch.access[count] = params.collection * distances.distance[source, a, j]
                count += distances.undominated[source, a] >> j & 1
            route_to_block(work, params, group, source, j, target, demand, count)
        finish(work, params, group)
