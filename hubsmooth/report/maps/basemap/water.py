"""Whether a place is in the sea or a lake."""

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.report.maps.basemap import outlines

MARGIN = 3.0  # km. The shores are good to about 1 km, and coastal towns often fall outside them
_DEGREE = 111.2  # km
_AROUND = np.column_stack([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])


def in_open_water(place: Floats) -> bool:
    """Whether this longitude and latitude is in water, and so is a circle around it."""
    reach = MARGIN / _DEGREE / np.array([max(np.cos(np.radians(place[1])), 0.01), 1])
    return not any(map(_on_land, [place, *(place + reach * _AROUND)]))


def _on_land(place: Floats) -> bool:
    """Lakes lie within land and islands within lakes, so land is within an odd number of shores."""
    shores, crossings = outlines.read("gshhs", "i"), 0
    lines, (low, high) = shores.lines, shores.bounds.swapaxes(0, 1)
    ends = np.append(lines.starts[1:], len(lines.line))
    for turn in (-360, 0, 360):
        lon, lat = point = np.array([(place[0] + 180) % 360 - 180 + turn, place[1]])
        for k in np.flatnonzero(((low <= point) & (point <= high)).all(axis=1)):
            ring = lines.vertices[lines.starts[k] : ends[k]].astype(float)
            following = np.roll(ring, -1, axis=0)
            across = (ring[:, 1] > lat) != (following[:, 1] > lat)
            (x0, y0), (x1, y1) = ring[across].T, following[across].T
            crossings += int(np.sum(x0 + (lat - y0) / (y1 - y0) * (x1 - x0) > lon))
    return crossings % 2 == 1
