"""Shortest paths on the WGS 84 ellipsoid."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.metrics.metric import Metric

EQUATORIAL_RADIUS = 6378.137  # km
FLATTENING = 1 / 298.257223563


@dataclass(frozen=True)
class Geodesic(Metric):
    """Locations are rows of (longitude, latitude) in degrees."""

    name = "geodesic"
    symmetric = triangle_inequality = continuous = True
    unit = "km"

    scale: float = 1.0  # the distance that one km stands for

    def distances(self, origins: Floats, destinations: Floats) -> Floats:
        table = np.empty((len(destinations), len(origins)))
        for row, place in zip(table, destinations, strict=True):
            row[:] = ellipsoid().inv(*np.broadcast_arrays(*origins.T, *place))[2]
        return table.T / 1000 * self.scale


def angle_fault(lon_lat: Floats) -> tuple[int, str] | None:
    """The first point that is not on the globe, and why."""
    lon, lat = lon_lat.T
    for point in np.flatnonzero((np.abs(lat) > 90) | (lon < -360) | (lon > 360))[:1]:
        if abs(lat[point]) > 90:
            return int(point), f"latitude {lat[point]:g} is beyond ±90; are lat and lon swapped?"
        return int(point), f"longitude {lon[point]:g} is beyond ±360"
    return None


def to_directions(lon_lat: Floats) -> Floats:
    """Unit vectors at the reduced latitudes. They are smooth at the poles and at 180°."""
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
