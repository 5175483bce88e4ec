"""A table of places where hubs stand or may stand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hubsmooth.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sites:
    """Fixed hubs or candidate sites."""

    coordinates: Floats  # in the instance's own coordinates
    labels: tuple[str, ...]  # empty text for a site without a name

    @classmethod
    def unnamed(cls, coordinates: Floats) -> Self:
        return cls(coordinates, ("",) * len(coordinates))

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, rows: Ints) -> "Sites":
        return Sites(self.coordinates[rows], tuple(self.labels[row] for row in rows.tolist()))

    def __add__(self, other: "Sites") -> "Sites":
        return Sites(np.vstack([self.coordinates, other.coordinates]), self.labels + other.labels)


def site_table(fixed: Sites | None, candidates: Sites | None) -> Sites:
    """The fixed hubs, then the distinct candidates that no fixed hub stands on.

    Both parts are sorted, so that the order of the input changes no result.
    """
    table = fixed or Sites.unnamed(np.empty((0, 2)))
    table = table.take(np.lexsort(table.coordinates.T[::-1]))
    if candidates is None:
        return table
    places, rows = np.unique(candidates.coordinates @ (1, 1j), return_index=True)
    return table + candidates.take(rows[~np.isin(places, table.coordinates @ (1, 1j))])
