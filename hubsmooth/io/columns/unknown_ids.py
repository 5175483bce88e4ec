"""Flows with an end that is not among the points: refused, or skipped and counted."""

import numpy as np
from scipy import sparse

from hubsmooth.arrays import Floats
from hubsmooth.errors import listed, warn
from hubsmooth.io.columns.labels import SEVERAL, UNKNOWN, Labels
from hubsmooth.io.tables.cells import Cells, Indices
from hubsmooth.model.source import Skipped


def unknown_ids(key: Labels, used: Cells) -> str:
    """The end of a refusal: how many labels are unknown, and what would settle it."""
    labels = used.distinct()[0]
    points = key.find(labels)
    if (points == SEVERAL).any():
        return "; give the points ids that differ, and name them with --columns id=COLUMN"
    unknown = labels.where(points == UNKNOWN).tolist()
    count = f"{len(unknown):,} id is" if len(unknown) == 1 else f"{len(unknown):,} ids are"
    remedy = "--skip-unknown drops such flows"
    if len(unknown) == len(labels):
        remedy = "no column of the points has any of them"
    return f" ({count} unknown: {listed(unknown, 60)}; {remedy})"


def known_flows(
    source: str, ends: list[Indices], amounts: Floats, size: int, labels: list[str]
) -> tuple[sparse.coo_array, Skipped | None]:
    """The matrix, less the flows with an `UNKNOWN` end. `labels` are what those ends were."""
    known, skipped = (ends[0] >= 0) & (ends[1] >= 0), None
    if not known.all():
        skipped = Skipped(int(np.count_nonzero(~known)), float(amounts[~known].sum()))
        share = 100 * skipped.flow / (amounts.sum() or 1)
        warn(
            f"{source}: skipped {skipped.count_of_flows:,} of {len(known):,} flows, which carry "
            f"{skipped.flow:,.12g} or {share:.3g} % of the total, as an end is unknown or has no "
            f"coordinates{': ' if labels else ''}{listed(labels, 60)}"
        )
        ends, amounts = [points[known] for points in ends], amounts[known]
    return sparse.coo_array((amounts, tuple(ends)), (size, size)), skipped
