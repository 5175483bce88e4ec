"""Straight lines in the plane."""

from dataclasses import dataclass

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.metrics.metric import Metric


@dataclass(frozen=True)
class Euclidean(Metric):
    """Locations are rows of (x, y)."""

    name = "euclidean"
    symmetric = triangle_inequality = continuous = True

    scale: float = 1.0  # the distance that one unit of the coordinates stands for

    def distances(self, origins: Floats, destinations: Floats) -> Floats:
        across, up = origins[:, :1] - destinations[:, 0], origins[:, 1:] - destinations[:, 1]
        return np.hypot(across, up) * self.scale
