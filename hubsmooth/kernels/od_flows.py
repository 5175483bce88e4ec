"""Listed flows by tile: in full patches between two blocks where they are many, else one by one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hubsmooth.kernels.jit.indexing import rows
from hubsmooth.kernels.jit.struct import Bundle
from hubsmooth.kernels.jit.vectors import BLOCK
from hubsmooth.model.instance import Floats, Ints

_LEAST_IN_PATCH = 40  # flows; fewer are quicker one by one
_LEAST_IN_LARGE_PATCH, _LARGE = 256, 1_000_000  # with this many flows in all, memory counts too


@dataclass(frozen=True, eq=False)
class Listed(Bundle):
    first_patch: Ints  # [tile]
    source: Ints  # [patch]: the block of its origins
    target: Ints
    patch: Floats  # [patch, origin's slot, destination's slot]
    outflow: Floats  # [patch, origin's slot]
    first_loose: Ints  # [tile]
    origin: Ints  # [loose flow]: block × BLOCK + slot
    destination: Ints
    flow: Floats


def lay_out(flows: sparse.coo_array, position: Ints, folded: bool, groups: int) -> Listed:
    place = position.astype(np.int32)
    origin, destination = place[flows.row], place[flows.col]
    if folded:
        origin, destination = np.minimum(origin, destination), np.maximum(origin, destination)
    merged = sparse.csr_array((flows.data, (origin, destination)), flows.shape).tocoo()
    blocks = -(-len(position) // BLOCK)
    source, target = merged.row // BLOCK, merged.col // BLOCK
    tile = (source % groups * groups + target % groups).astype(np.int64)
    key = (tile * blocks + source) * blocks + target
    order = np.argsort(key, kind="stable")
    counts = np.diff(np.flatnonzero(np.diff(key[order], prepend=-1, append=-1)))
    full = counts >= (_LEAST_IN_LARGE_PATCH if merged.nnz > _LARGE else _LEAST_IN_PATCH)
    heads = order[(np.cumsum(counts) - counts)[full]]
    packed, loose = order[np.repeat(full, counts)], order[np.repeat(~full, counts)]

    patch, outflow = rows(len(heads), BLOCK), rows(len(heads))
    number = np.repeat(np.arange(len(heads)), counts[full])
    patch[number, merged.row[packed] % BLOCK, merged.col[packed] % BLOCK] = merged.data[packed]
    outflow[:] = patch.sum(axis=2)
    tiles = np.arange(groups * groups + 1)
    return Listed(
        np.searchsorted(tile[heads], tiles).astype(np.int64),
        source[heads].astype(np.int64),
        target[heads].astype(np.int64),
        patch,
        outflow,
        np.searchsorted(tile[loose], tiles).astype(np.int64),
        merged.row[loose].astype(np.int64),
        merged.col[loose].astype(np.int64),
        merged.data[loose].astype(np.float64),
    )
