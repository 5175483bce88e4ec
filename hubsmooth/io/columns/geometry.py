"""Points as well-known text (OGC Simple Features), which is also how GeoJSON's arrive."""

import re

import numpy as np

from hubsmooth import limits
from hubsmooth.arrays import Floats
from hubsmooth.errors import quoted
from hubsmooth.io.tables.table import Table

_START = r"(?i)^(?:SRID=(\d{1,9}); ?)?(?:MULTI)?POINT ?(?:ZM|Z|M)? ?\("
_POINT = _START + r"[( ]*([^\s()]+)\s+([^\s()]+)[^,()]*\)[ )]*$"


def geometry_columns(table: Table) -> list[int]:
    """Those that have a point among their first cells."""
    width = len(table.header.cells) or int(table.widths.max())
    found = table[:20].block(range(width)).matching(_START).reshape(-1, width)
    return np.flatnonzero(found.any(axis=0)).tolist()


def stated_as_degrees(table: Table, column: int) -> bool | None:
    """Whether the file says that the points are longitude and latitude, or None if it is silent."""
    starts = (re.match(_START, cell) for cell in table[:20].block([column]).tolist())
    if code := next((start[1] for start in starts if start and start[1]), None):
        import pyproj

        try:
            return pyproj.CRS.from_epsg(int(code)).is_geographic
        except pyproj.exceptions.CRSError:
            return None
    return True if table.form == "GeoJSON" else None


def read_geometry(table: Table, column: int) -> Floats:
    cells = table.block([column])
    axes = [cells.changed("replace_substring_regex", _POINT, group) for group in (r"\2", r"\3")]
    values = np.column_stack([axis.floats() for axis in axes])
    sound = cells.matching(_POINT) & (np.abs(values) <= limits.MAX_MAGNITUDE).all(axis=1)
    for row in np.flatnonzero(~sound)[:1]:
        raise table.error(row, f"the geometry is {quoted(cells[row])}, not one point")
    if cells.hold_any(b"="):
        systems = cells.changed("replace_substring_regex", _START + ".*", r"\1").distinct()[1]
        for row in np.flatnonzero(systems)[:1]:
            raise table.error(row, "the SRID differs from that of the rows above")
    return values
