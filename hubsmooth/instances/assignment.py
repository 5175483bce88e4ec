"""Each point's one hub, from the allocations.csv that `solve --out` writes."""

import os
from pathlib import Path

import numpy as np

from hubsmooth.errors import InputError, quoted
from hubsmooth.instances.labels import best_labels
from hubsmooth.instances.places import point_labels
from hubsmooth.model.instance import Instance, Ints
from hubsmooth.model.options import Reading
from hubsmooth.tabular.sheets import choose_table, read_content


def read_assignment(
    path: str | os.PathLike[str], instance: Instance, p: int, reading: Reading
) -> Ints:
    """Each point's hub, from 1, in input order; 0 for a point with no row and no flow."""
    path = Path(path)
    table = choose_table(read_content(path), path, bool).with_header({"id"}, {"hub"})
    if table is None:
        raise InputError(f"{path}: expected the columns id and hub, as in allocations.csv")
    ids, hubs = table.columns({"id"})[0], table.columns({"hub"})[0]
    known = best_labels(point_labels(instance), (row.text(ids) for row in table.rows))
    assignment = np.zeros(len(instance), np.int64)
    for row in table.rows:
        label, hub = row.text(ids), row.text(hubs)
        if (point := known.find(label)) is None:
            raise table.error(row, f"the id {known.fault(label)}")
        if hub not in map(str, range(1, p + 1)):
            raise table.error(row, f"the hub is {quoted(hub)}, not a number from 1 to {p}")
        if assignment[point] not in (0, int(hub)):
            raise table.error(row, f"{quoted(label)} has a second hub; single allocation takes one")
        assignment[point] = int(hub)
    flows = instance.flows
    traffic = instance.weights if flows is None else flows.sum(axis=0) + flows.sum(axis=1)
    for point in np.flatnonzero((assignment == 0) & (np.asarray(traffic) > 0))[:1]:
        raise InputError(f"{path}: no row gives the hub of {quoted(instance.id_of(int(point)))}")
    return assignment
