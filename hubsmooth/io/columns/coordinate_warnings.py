"""Warnings about coordinates that can be read, but may not mean what they seem to."""

import re

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.errors import warn
from hubsmooth.io.columns.axes import Pair, axis_of
from hubsmooth.io.columns.roles import Roles
from hubsmooth.io.columns.vocabulary import SIXTIETHS
from hubsmooth.io.tables.spelling import words
from hubsmooth.io.tables.table import Table
from hubsmooth.metrics.geodesic import angle_fault
from hubsmooth.model.instance import Instance

_LENGTH = re.compile(r"(?i)east|north|utm|(?<![a-z])(k?m|mi|miles|ft|feet|met(er|re)s)\b")
_DEGREES = re.compile(r"(?i)deg|°|(?<![a-z])(lat|lon|lng|wgs)")
_SYSTEMS = {"utm", "crs", "srid", "epsg", "datum", "projection"}
_SIDE, _NEGATIVE_SIDE = "(?i)^([nsew]|north|south|east|west|)$", "(?i)^[sw]"


def look_like_degrees(values: Floats) -> bool:
    """Whether rows could be (longitude, latitude), and are unlike the usual plane figures.

    Those have whole numbers, or lie around the origin. A region of the Earth seldom does.
    """
    low, high = np.array([(axis.min(), axis.max()) for axis in values.T]).T
    if (low < (-180, -90)).any() or (high > (360, 90)).any():
        return False
    sample = values[:1000]
    if np.mean(sample != sample.round()) <= 0.5:
        return False
    precise = np.mean(sample != sample.round(2)) > 0.5
    gap = np.maximum(low, -high)  # from the origin
    remote = (gap > (high - low) / 2) & (gap >= (3 if precise else 15))
    worldwide = max(-low[0], high[0]) > 100 and (low.min() < 0 or gap[0] > high[0] / 5)
    return bool(remote.any() or worldwide)


def warn_of_degrees(roles: Roles, pairs: dict[str, Pair], values: Floats) -> None:
    """`pairs` are planar, under the prefixes of their roles."""
    first = next(iter(pairs.values()))
    headings = f"{roles.heading(first.east)} {roles.heading(first.north)}"
    said = _DEGREES.search(headings) and not angle_fault(values)
    usual = said or look_like_degrees(values)
    if (usual or look_like_degrees(values[:, ::-1])) and (said or not _LENGTH.search(headings)):
        planar: dict[str, int] = {}
        geographic: dict[str, int] = {}
        for prefix, pair in pairs.items():
            planar |= pair.roles(prefix)
            east, north = pair[:2] if usual else (pair.north, pair.east)
            geographic |= Pair(east, north, True).roles(prefix)
        warn(
            f"{roles.table.source}: {roles.titles(first[:2])} look like degrees, but are taken as "
            f"a plane; for longitude and latitude {roles.advice(geographic)} "
            f"or for a plane {roles.advice(planar)}"
        )


def warn_of_modifiers(roles: Roles, pair: Pair, values: Floats) -> None:
    """Unused columns of minutes, hemispheres or zones."""
    whole = pair.geographic and np.array_equal(values[:1000], values[:1000].round())

    def modifies(column: int) -> bool:
        parts, cells = set(words(roles.heading(column))), roles.table[:1000].block([column])
        if whole and parts & SIXTIETHS:
            return True
        if pair.geographic and cells.matching(_SIDE).all():
            about_axis = axis_of(roles.heading(column)) or not parts & {"region", "zone", "area"}
            return bool(about_axis and cells.matching(_NEGATIVE_SIDE).any() and values.min() >= 0)
        zoned = not pair.geographic and "zone" in parts and np.abs(values).min() > 1e5
        if zoned or (parts & _SYSTEMS and not axis_of(roles.heading(column))):
            return len(roles.table.block([column]).distinct()[0]) > 1
        return False

    if found := list(filter(modifies, roles.unused())):
        warn(
            f"{roles.table.source}: {roles.titles(found)} could change the coordinates, but are "
            f"ignored; work them into those, or {roles.advice(pair.roles())} to confirm it"
        )


def warn_of_zeros(table: Table, values: Floats, geographic: bool) -> None:
    """Geocoders give 0, 0 for an address that they cannot find."""
    zero = (values[:, 0] == 0) & (values[:, 1] == 0)
    if zero.any() and not zero.all():
        others = np.abs(values[~zero])
        # Neither a grid that passes through the origin, nor a plane figure that starts there.
        apart = others.min() > 0 and others.max(axis=1).min() > 1
        if apart and (
            geographic or others.max(axis=1).min() > max(1e5, 3 * np.ptp(others, axis=0).max())
        ):
            more = f" ({zero.sum():,} such rows)" if zero.sum() > 1 else ""
            warn(
                f"{table.place(zero.argmax())}: the point is at 0, 0, as after a failed "
                f"geocoding{more}; correct or remove it"
            )


def warn_of_swapped_rows(table: Table, values: Floats) -> None:
    """Rows that are far from all the others, but among them as (latitude, longitude)."""
    if len(values) < 4:
        return
    sample = values[:: 1 + len(values) // 2000]
    centre = np.median(sample, axis=0)

    def offset(lon_lat: Floats) -> Floats:
        east, north = (
            np.abs(axis - middle) for axis, middle in zip(lon_lat.T, centre, strict=True)
        )
        return np.maximum(np.minimum(east, np.abs(360 - east)), north)

    offsets = offset(values)
    usual = np.quantile(offset(sample), 0.75, method="lower")
    if not (far := offsets > 2.5 * usual + 0.1).any():
        return
    rows = np.flatnonzero(far)
    fitting = offset(values[rows, ::-1]) <= 1.5 * offsets[~far].max()
    # A far row with neighbours that would not fit is in a remote region of the data.
    rest = max(offsets[~far].max(), np.max(offsets[rows[~fitting]], initial=0) * (len(rows) > 10))
    if len(rows := rows[fitting & (offsets[rows] > 1.5 * rest) & (np.abs(values[rows, 0]) <= 90)]):
        more = f" ({len(rows):,} such rows)" if len(rows) > 1 else ""
        warn(
            f"{table.place(rows[0])}: the point is far from all the others, and would be among "
            f"them if its latitude and longitude were swapped{more}; check it"
        )


def warn_if_swapped(source: str, places: Floats, instance: Instance) -> None:
    """Hubs or sites that are far from the points, but among them as (latitude, longitude)."""
    if not instance.geographic:
        return
    low, high = instance.points.min(axis=0), instance.points.max(axis=0)

    def near(lon_lat: Floats) -> float:
        offset = np.abs((lon_lat - (low + high) / 2 + 180) % 360 - 180)
        return (offset <= 0.6 * (high - low) + 1).all(axis=1).mean()

    if near(places) < 0.5 and near(places[:, ::-1]) == 1:
        warn(
            f"{source}: these are far from the points, and latitude and longitude seem swapped; "
            "longitude comes first, unless columns are headed lat and lon"
        )
