"""The names of the two kinds of array that hubsmooth passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def totals(index: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values for each index, of which there are at least `count`."""
    return np.asarray(np.bincount(index, values, count), np.float64)
