"""True distances: straight lines in the plane, and WGS 84 geodesics on the globe."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:  # the process that draws has no use for SciPy
    from hubsmooth.model.instance import Floats

EQUATORIAL_RADIUS = 6378.137  # km
FLATTENING = 1 / 298.257223563


def distances(these: Floats, those: Floats, geographic: bool) -> Floats:
    """[one of these, one of those]. Rows of (longitude, latitude) in degrees give km."""
    if not geographic:
        return np.hypot(these[:, :1] - those[:, 0], these[:, 1:] - those[:, 1])
    table = np.empty((len(those), len(these)))
    for row, place in zip(table, those, strict=True):
        row[:] = ellipsoid().inv(*np.broadcast_arrays(*these.T, *place))[2]
    return table.T / 1000


def to_directions(lon_lat: Floats) -> Floats:
    """Unit vectors at the reduced latitudes, which know no pole and no 180th meridian."""
    lon, lat = np.radians(lon_lat[:, 0] % 360), np.radians(lon_lat[:, 1])
    across = np.where(np.abs(lon_lat[:, 1]) < 90, np.cos(lat), 0)
    up = (1 - FLATTENING) * np.sin(lat)
    vectors = np.column_stack([across * np.cos(lon), across * np.sin(lon), up])
    return vectors / np.hypot(across, up)[:, None]


def from_directions(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    latitude = np.arctan2(z, (1 - FLATTENING) * np.hypot(x, y))
    return np.degrees(np.column_stack([np.arctan2(y, x), latitude]))


@functools.cache
def ellipsoid() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")
