"""Longitude and latitude, and the flat chart of `Instance.to_plane`. No cost depends on that."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.model.instance import Floats


@dataclass(frozen=True)
class AzimuthalEquidistant:
    longitude: float
    latitude: float

    def forward(self, lon_lat: Floats) -> Floats:
        return np.column_stack(_proj(self.longitude, self.latitude)(*lon_lat.T.tolist()))

    def inverse(self, plane: Floats) -> Floats:
        proj = _proj(self.longitude, self.latitude)
        return np.column_stack(proj(*plane.T.tolist(), inverse=True))


@functools.lru_cache(maxsize=16)
def _proj(longitude: float, latitude: float) -> Any:
    import pyproj

    return pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


def fit_projection(lon_lat: Floats) -> AzimuthalEquidistant:
    """Centred on the region. Directions in space know nothing of the 180th meridian."""
    lon, lat = np.radians(lon_lat[:: 1 + len(lon_lat) // 20_000]).T  # a sample shows the region
    space = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = space.min(axis=1) + space.max(axis=1)
    centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    # Rounded, so that the last digits of a machine's arithmetic do not move it.
    return AzimuthalEquidistant(*centre.round(2).tolist())


def angle_fault(lon_lat: Floats) -> tuple[int, str] | None:
    """The first point that is not on the globe, and why."""
    lon, lat = lon_lat.T
    for point in np.flatnonzero((np.abs(lat) > 90) | (lon < -360) | (lon > 360))[:1]:
        if abs(lat[point]) > 90:
            return int(point), f"latitude {lat[point]:g} is beyond ±90; are lat and lon swapped?"
        return int(point), f"longitude {lon[point]:g} is beyond ±360"
    return None
