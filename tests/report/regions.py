"""Invented networks in every kind of place on Earth."""

import numpy as np
from pyproj import Geod

from tests.helpers import network_at, on_globe

EARTH = Geod(ellps="WGS84")
REGIONS = {  # longitude, latitude and radius in km
    "city": (-122.44, 37.76, 6),
    "country": (35, 39, 600),
    "continent": (20, 0, 3800),
    "north pole": (0, 90, 2500),
    "south pole": (40, -86, 3000),
    "180th meridian": (180, -25, 2500),
    "hemisphere": (-170, 10, 9000),
    "world": (0, 0, 20_000),
}


def places(region, count=24):
    """Its centre first. Longitudes run from 0 to 360."""
    lon, lat, radius = REGIONS[region]
    rng = np.random.default_rng(1)
    metres = 1000 * radius * np.sqrt(np.r_[0, rng.random(count - 1)])
    lon, lat, _ = EARTH.fwd([lon] * count, [lat] * count, rng.uniform(0, 360, count), metres)
    return np.column_stack([np.mod(lon, 360), lat])


def plan_in(region, count=24, p=4):
    points = places(region, count)
    return network_at(on_globe(points), points[:p])
