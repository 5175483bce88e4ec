"""Longitude and latitude, projected so that distances are nearly true in km."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.errors import InputError, warn
from hubsmooth.model.instance import Floats

_EARTH_RADIUS = 6356.75  # km; where the ellipsoid is most curved, so that errors are overstated
_WIDEST = 6500.0  # km from the centre, where distances are stretched by a fifth
_NOTABLE_ERROR = 0.01


@dataclass(frozen=True)
class AzimuthalEquidistant:
    longitude: float
    latitude: float
    radius: float = 0.0  # km from the centre to the farthest point

    @property
    def description(self) -> str:
        return (
            f"azimuthal equidistant on WGS 84, centred at longitude {self.longitude:.2f}, "
            f"latitude {self.latitude:.2f}"
        )

    @property
    def distance_error(self) -> float:
        """Radial distances are true. Across them the scale is c / sin c at an angle c."""
        return float(1 / np.sinc(self.radius / _EARTH_RADIUS / math.pi) - 1)

    def forward(self, lon_lat: Floats) -> Floats:
        return np.column_stack(_proj(self.longitude, self.latitude)(*lon_lat.T.tolist()))

    def inverse(self, plane: Floats) -> Floats:
        proj = _proj(self.longitude, self.latitude)
        return np.column_stack(proj(*plane.T.tolist(), inverse=True))


@functools.lru_cache(maxsize=16)
def _proj(longitude: float, latitude: float) -> Any:
    import pyproj

    return pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


def fit_projection(lon_lat: Floats, source: str) -> AzimuthalEquidistant:
    # Directions in space know nothing of the 180th meridian.
    lon, lat = np.radians(lon_lat).T
    space = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = space.min(axis=1) + space.max(axis=1)
    first = AzimuthalEquidistant(*np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    plane = first.forward(lon_lat)
    middle = (plane.min(axis=0, keepdims=True) + plane.max(axis=0)) / 2
    # Rounded, so that the last digits of a machine's arithmetic do not move the centre.
    centre = first.inverse(middle)[0].round(2).tolist()
    radius = float(np.hypot(*AzimuthalEquidistant(*centre).forward(lon_lat).T).max())
    if not radius <= _WIDEST:
        raise InputError(
            f"{source}: the region is too wide for a plane: points lie {radius:,.0f} km from its "
            f"centre, and the limit is {_WIDEST:,.0f} km"
        )
    projection = AzimuthalEquidistant(centre[0], centre[1], radius)
    if projection.distance_error > _NOTABLE_ERROR:
        warn(
            f"{source}: the region is wide, so the projection's distance error is up to "
            f"{100 * projection.distance_error:.1f} %"
        )
    return projection


def angle_fault(lon_lat: Floats) -> tuple[int, str] | None:
    """The first point that is not on the globe, and why."""
    lon, lat = lon_lat.T
    for point in np.flatnonzero((np.abs(lat) > 90) | (lon < -360) | (lon > 360))[:1]:
        if abs(lat[point]) > 90:
            return int(point), f"latitude {lat[point]:g} is beyond ±90; are lat and lon swapped?"
        return int(point), f"longitude {lon[point]:g} is beyond ±360"
    return None


def wrapped(longitude: Any) -> Any:
    """Within ±180. A longitude that already is keeps its digits."""
    return longitude - 360 * np.round(longitude / 360)
