"""Zones that span several nodes. Flows between zones make each zone one point, at its centre."""

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.errors import warn
from hubsmooth.io.columns import vocabulary
from hubsmooth.io.columns.labels import NO_LABEL, Labels
from hubsmooth.io.columns.roles import Roles
from hubsmooth.io.tables.cells import Cells, Mask
from hubsmooth.io.tables.spelling import words


def labels_in(roles: Roles, column: int, located: Mask) -> Labels:
    """If the column gives several nodes one zone, only the first of them keeps the label."""
    cells = roles.table.labels(column)
    if vocabulary.ZONE_WORDS.isdisjoint(words(roles.heading(column))):
        return Labels(cells, column)
    zones = np.where(located & ~cells.among(NO_LABEL), cells.distinct()[1], -1)
    found, firsts = np.unique(zones, return_index=True)
    firsts = firsts[found >= 0]
    if len(firsts) == np.count_nonzero(zones >= 0):
        return Labels(cells, column)
    kept = np.full(len(cells), len(cells))
    kept[firsts] = firsts
    return Labels(Cells.joined([cells, Cells.of([""])]).take(kept), column, zones)


def merge_nodes(
    roles: Roles, key: Labels, located: Mask, values: Floats, geographic: bool
) -> tuple[Labels, Mask, Floats]:
    """The key, the rows and the coordinates of the zones, to which the table is cut down."""
    assert key.zones is not None and key.column is not None
    firsts, zones = key.cells.filled, key.zones[located]
    places, zones = values[zones >= 0], zones[zones >= 0]
    own = key.zones[firsts]
    start = np.zeros((own.max() + 1, 2))
    start[own] = values[firsts[located]]
    offsets = places - start[zones]
    if geographic:  # a zone may lie across longitude 180°
        offsets[:, 0] -= 360 * np.round(offsets[:, 0] / 360)
    means = [np.bincount(zones, axis)[own] / np.bincount(zones)[own] for axis in offsets.T]
    centres = start[own] + np.column_stack(means)
    centres[geographic & (centres[:, 0] < -180), 0] += 360
    warn(
        f"{roles.table.source}: the flows go by {roles.titles([key.column])}, so its "
        f"{len(places):,} nodes are read as {len(centres):,} zones, each at the mean of its nodes"
    )
    roles.table = roles.table[firsts]
    roles.chosen.pop("name", None)  # it is one node's
    return Labels(key.cells.where(firsts), key.column), np.ones(len(centres), bool), centres
