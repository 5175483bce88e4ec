"""Shortest routes on WGS 84, as lines of longitude and latitude."""

import numpy as np

from hubsmooth.metrics.geodesic import ellipsoid
from hubsmooth.report.maps.basemap.polylines import Lines, straight

_METRES_PER_DEGREE = 111e3
_LONGEST_SEGMENT = 500e3  # metres
_TOLERANCE = 1e-3  # of a route's length: how far its line may stray from it
_HALVINGS = 16  # at most. Over a pole, longitude jumps however short the segment


def east_of(meridian: float, places: np.ndarray) -> np.ndarray:
    """With longitudes counted from `meridian`, within ±180. One that is keeps its digits."""
    east = places[:, 0] - meridian
    return np.column_stack([east - 360 * np.round(east / 360), places[:, 1]])


def trace(starts: np.ndarray, ends: np.ndarray) -> tuple[Lines, np.ndarray]:
    """The routes, cut at the 180th meridian, and the number of the route that each line is of."""
    starts, ends = east_of(0, starts), east_of(0, ends)
    for these, those in ((starts, ends), (ends, starts)):
        at_pole = np.abs(these[:, 1]) == 90
        these[at_pole, 0] = those[at_pole, 0]  # a pole lies on every meridian
    return _cut(_on_one_side(_refined(starts, ends)))


def _refined(starts: np.ndarray, ends: np.ndarray) -> Lines:
    """Halve each segment until it stays close to its route."""
    azimuth, length = _inverse(starts, ends)
    tolerance = np.maximum(_TOLERANCE * length, 1) / _METRES_PER_DEGREE
    vertices, route = straight(starts, ends)
    share = np.tile([0.0, 1.0], len(starts))
    tried = np.arange(0, len(route), 2)  # segments, by their first vertex
    for _ in range(_HALVINGS):
        if not len(tried):
            break
        own, half = route[tried], (share[tried] + share[tried + 1]) / 2
        arguments = *starts[own].T, azimuth[own], half * length[own]
        middle = np.column_stack(ellipsoid().fwd(*(one.tolist() for one in arguments))[:2])
        step = east_of(0, vertices[tried + 1] - vertices[tried])
        strays = np.hypot(*east_of(0, vertices[tried] + step / 2 - middle).T) > tolerance[own]
        halved = strays | (2 * (half - share[tried]) * length[own] > _LONGEST_SEGMENT)
        at = tried[halved] + 1
        vertices = np.insert(vertices, at, middle[halved], axis=0)
        route, share = np.insert(route, at, own[halved]), np.insert(share, at, half[halved])
        tried = ((at + np.arange(len(at)))[:, None] - (1, 0)).ravel()
    return Lines(vertices, route)


def _on_one_side(routes: Lines) -> Lines:
    """A route that only touches the 180th meridian, or follows it, must not seem to cross it."""
    lon, lat = routes.vertices.T
    touching = np.abs(lon) == 180
    side = np.where(np.bincount(routes.line, lon * ~touching) < 0, -180, 180)
    return Lines(np.column_stack([np.where(touching, side[routes.line], lon), lat]), routes.line)


def _cut(routes: Lines) -> tuple[Lines, np.ndarray]:
    lon, lat = routes.vertices.T
    last = np.flatnonzero(routes.joined & (np.abs(np.diff(lon)) > 180))  # before a crossing
    edge = np.copysign(180, lon[last])
    share = (edge - lon[last]) / (lon[last + 1] + 2 * edge - lon[last])
    crossing = lat[last] + share * (lat[last + 1] - lat[last])
    added = np.column_stack([edge, crossing, -edge, crossing]).reshape(-1, 2)
    at = (last + 1).repeat(2)
    begins = np.insert(np.diff(routes.line, prepend=-1) != 0, at, np.arange(len(at)) % 2)
    lines = Lines(np.insert(routes.vertices, at, added, axis=0), np.cumsum(begins) - 1)
    return lines, np.insert(routes.line, at, routes.line[at])[begins]


def _inverse(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Azimuths and metres. As lists, since pyproj takes an array of one for a number."""
    azimuth, _, length = ellipsoid().inv(*starts.T.tolist(), *ends.T.tolist())
    return np.array(azimuth), np.array(length)
