"""Finding places by label or coordinates: points, other nodes of a matrix, and known sites."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.errors import InputError
from hubsmooth.io.columns.labels import UNKNOWN, Labels, labels_of
from hubsmooth.io.tables.cells import Cells
from hubsmooth.model.instance import Instance
from hubsmooth.model.sites import NO_NODE, Sites


class Directory:
    """One list never mixes ids with names, or known sites with other places."""

    def __init__(self, instance: Instance, known: Sites | None = None) -> None:
        self._instance = instance
        others = Cells.of(instance.matrix.others if instance.matrix else ())
        own = [
            (Labels(Cells.of(texts)), known)
            for texts in ((known.ids, known.labels) if known else ())
        ]
        of_nodes = (Labels(Cells.joined([one.cells, others])) for one in point_labels(instance))
        self._choices: list[tuple[Labels, Sites | None]] = [
            *((one, None) for one in of_nodes),
            *own,
        ]

    def rows(self, labels: Cells) -> Ints:
        return self._best(labels)[0].find(labels).astype(np.int64)

    def share(self, labels: Cells) -> float:
        return float(np.mean(self.rows(labels) >= 0))

    def knows_any(self, labels: Sequence[str]) -> bool:
        return self.share(Cells.of(labels)) > 0

    def sites(self, labels: Cells, error: Callable[[int, str], InputError]) -> Sites:
        """`error` makes the refusal, from the position of the label and its fault."""
        (key, known), rows = self._best(labels), self.rows(labels)
        for k in np.flatnonzero(rows < 0)[:1].tolist():
            raise error(k, key.fault(labels[k]))
        return known.take(rows) if known else at_nodes(self._instance, rows)

    def _best(self, labels: Cells) -> tuple[Labels, Sites | None]:
        return max(self._choices, key=lambda one: np.count_nonzero(one[0].find(labels) != UNKNOWN))


def point_labels(instance: Instance) -> list[Labels]:
    return labels_of(len(instance), instance.ids, instance.names)


def at_nodes(instance: Instance, nodes: Ints) -> Sites:
    """A node that is no point has no known coordinates, and then none of these sites has."""
    m, others = len(instance), instance.matrix.others if instance.matrix else ()
    labels, ids = (
        [of_point(node) if node < m else others[node - m] for node in nodes.tolist()]
        for of_point in (instance.name_of, instance.id_of)
    )
    coordinates = instance.points[nodes] if nodes.max() < m else np.empty((len(nodes), 0))
    return Sites.at(coordinates, labels, ids, nodes)


def at_coordinates(instance: Instance, where: Floats) -> Sites:
    """A site that is on a point takes that point's id and name."""
    sites = Sites.at(where, ids=[f"site {k + 1}" for k in range(len(where))])
    if not instance.has_coordinates:
        return sites
    near = np.flatnonzero(np.isin(instance.points[:, 0], where[:, 0]))[::-1].tolist()
    point_at = {tuple(instance.points[k].tolist()): k for k in near}
    nodes = np.array([point_at.get(tuple(place), NO_NODE) for place in where.tolist()])
    for k in np.flatnonzero(nodes != NO_NODE).tolist():
        sites.labels[k], sites.ids[k] = instance.name_of(nodes[k]), instance.id_of(nodes[k])
    return replace(sites, nodes=nodes)
