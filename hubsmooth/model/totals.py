"""The flow out of and into each point."""

import numpy as np
from scipy import sparse

from hubsmooth.arrays import Floats


def flows_out_and_in(
    weights: Floats | None, listed: sparse.sparray | None
) -> tuple[Floats, Floats]:
    """Each point's totals, from the weights of product-form demand or else from listed flows."""
    if weights is None:
        assert listed is not None
        return listed.sum(axis=1), listed.sum(axis=0)
    # Summing the others from both sides loses nothing when one weight dwarfs the rest.
    before = np.concatenate([[0], np.cumsum(weights)[:-1]])
    after = np.concatenate([np.cumsum(weights[::-1])[-2::-1], [0]])
    each_way = weights * (before + after) / 2
    return each_way, each_way
