"""Allocating a workspace, as kernels allocate nothing."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hubsmooth.kernels.blocks import BlockedDemand
from hubsmooth.kernels.jit.indexing import rows
from hubsmooth.kernels.jit.vectors import BLOCK
from hubsmooth.kernels.workspace import (
    Assignment,
    Distances,
    Flows,
    HubToNode,
    Partners,
    Queue,
    Scratch,
    Workspace,
)


def hub_rows(p: int) -> int:
    return -(-p // BLOCK)


def new_workspace(
    blocked: BlockedDemand,
    p: int,
    paired: bool = True,
    smoothed: bool = False,
    partners: Partners | None = None,
) -> Workspace:
    """It has room to route pairs if `paired`, with τ > 0 if `smoothed`.

    It serves single allocation if given `partners`.
    """
    blocks, axes, _ = blocked.place.shape
    transfer, link = rows(p, hub_rows(p)), rows(blocked.groups, p, hub_rows(p))
    distances = Distances(
        hub_place=rows(hub_rows(p), axes),
        hub_bits=(1 << np.minimum(p - BLOCK * np.arange(hub_rows(p), dtype=np.int64), BLOCK)) - 1,
        transfer=transfer.reshape(p, -1),
        transfer_rows=transfer,
        near=np.zeros((blocks, p), np.int64),
        near_count=np.zeros(blocks, np.int64),
        distance=rows(blocks, p),
        undominated=np.zeros((blocks, p), np.int64),
    )
    room, block_rows = blocks * paired, len(blocked.block_at) * paired
    to_node = HubToNode(
        cost=rows(room, p),
        exit=rows(room, p),
        close=np.zeros((room, p), np.int64),
        cost_range=rows(block_rows, p, 2),
        access_range=np.zeros((room, p, 2)),
    )
    flows = Flows(
        collected=rows(blocks, p),
        delivered=rows(blocks, p),
        link=link.reshape(blocked.groups, p, -1),
        link_rows=link,
        excess=np.zeros(blocked.groups),
        sent=rows(room, p),
        block_sent=rows(block_rows, p),
        block_collected=np.zeros((room, p)),
    )
    hubs, gradient = np.zeros((2, p, axes))
    results = np.zeros(1), gradient, np.zeros(p)
    assignment = _new_assignment(blocks, p, partners) if partners else _NO_ASSIGNMENT
    return Workspace(
        blocked,
        hubs,
        distances,
        to_node,
        flows,
        assignment,
        *results,
        _new_scratch(p, smoothed),
        np.zeros(1, np.int64),
    )


def for_thread(work: Workspace, thread: int, threads_used: int) -> Workspace:
    """The same workspace, with scratch space for one of several threads."""
    scratch = _new_scratch(len(work.hubs), len(work.scratch.queue.lag) > 0)
    return replace(work, scratch=scratch, thread=thread, threads_used=threads_used)


def list_partners(blocked: BlockedDemand, listed: sparse.sparray | None) -> Partners:
    size = blocked.point.size
    flows = sparse.coo_array((size, size) if listed is None else listed)
    apart = flows.row != flows.col
    ends = blocked.position[flows.row[apart]], blocked.position[flows.col[apart]]
    one_way = sparse.csr_array((flows.data[apart], ends), (size, size))
    both = one_way + one_way.T
    return Partners(both.indptr.astype(np.int64), both.indices.astype(np.int64), both.data)


def _new_assignment(blocks: int, p: int, partners: Partners) -> Assignment:
    """At first, every point is at hub 0."""
    first, partner, exchange = partners
    toward = rows(blocks * BLOCK * bool(len(partner)), hub_rows(p))
    toward[:, 0, 0] = np.bincount(partner, exchange, len(toward))
    best = rows(blocks)
    best.fill(-1)
    return Assignment(
        first, partner, exchange, rows(blocks), toward, rows(hub_rows(p)), best, np.zeros(1)
    )


_NO_ASSIGNMENT = _new_assignment(
    0, 1, Partners(np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
)


def _new_scratch(p: int, smoothed: bool) -> Scratch:
    routes = (p * p + 1) * smoothed
    ends, hubs = np.empty((2, BLOCK), np.int64), np.empty((2, routes, BLOCK), np.int64)
    queue = Queue(np.zeros(1, np.int64), *ends, *rows(2, 1), *hubs, *rows(2, routes))
    return Scratch(
        by_hub=rows(hub_rows(p)),
        open_for=np.empty(p, np.int64),
        block_entries=np.empty(p, np.int64),
        open_to=np.empty(p, np.int64),
        low=np.empty(p),
        entries=np.empty(p, np.int64),
        access=np.empty(p),
        demand=rows(1),
        queue=queue,
    )
