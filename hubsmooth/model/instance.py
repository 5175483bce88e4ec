"""An instance: points, and the flows between them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hubsmooth.errors import InputError
from hubsmooth.model import checks, scalars
from hubsmooth.model.packed import UnpackedOnUse
from hubsmooth.model.source import Source

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Projection(Protocol):
    """Maps rows of (longitude, latitude) in degrees to a flat chart in km, and back."""

    def forward(self, lon_lat: Floats) -> Floats: ...

    def inverse(self, plane: Floats) -> Floats: ...


@dataclass(frozen=True)
class Defaults:
    """Parameters that come with an instance, as in an OR-Library AP file."""

    p: int | None = None
    alpha: float | None = None
    collection: float = 1.0
    distribution: float = 1.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Points and the flows between them.

    `flows[j, l]`, a dense or SciPy sparse matrix, goes from point j to point l. Without it, each
    unordered pair exchanges `weights[j] * weights[l]`, half each way; weights default to 1.
    """

    points: Floats  # in the input's own coordinates: (longitude, latitude) with a projection
    flows: sparse.csr_array | None
    weights: Floats | None  # None exactly when there are flows
    name: str
    distance_unit: float  # the distance that one unit of the plane stands for
    projection: Projection | None
    defaults: Defaults
    files: tuple[Path, ...]  # those that it was read from, which no result may replace
    source: Source | None  # the sheets and columns that it was read from
    ids: UnpackedOnUse = UnpackedOnUse()  # noqa: RUF009 (descriptors keep no value)
    names: UnpackedOnUse = UnpackedOnUse()  # noqa: RUF009

    def __init__(
        self,
        points: ArrayLike,
        flows: Any = None,
        *,
        weights: ArrayLike | None = None,
        ids: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
        name: str = "instance",
        distance_unit: float = 1.0,
        projection: Projection | None = None,
        defaults: Defaults | None = None,
        files: Sequence[Path] = (),
        source: Source | None = None,
    ) -> None:
        coordinates = checks.points(points)
        m = len(coordinates)
        if flows is not None and weights is not None:
            raise InputError("give flows or weights, not both")
        fields = {
            "points": coordinates,
            "flows": None if flows is None else checks.flows(flows, m),
            "weights": checks.weights(weights, m) if flows is None else None,
            "ids": checks.labels("ids", ids, m),
            "names": checks.labels("names", names, m),
            "name": name,
            "distance_unit": scalars.positive("distance_unit", distance_unit),
            "projection": projection,
            "defaults": defaults or Defaults(),
            "files": tuple(files),
            "source": source,
        }
        for key, value in fields.items():
            object.__setattr__(self, key, value)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self)} points>"

    @property
    def geographic(self) -> bool:
        """Whether points are (longitude, latitude) in degrees, and distances are in km."""
        return self.projection is not None

    @property
    def total_flow(self) -> float:
        if self.weights is not None:
            return float(np.sum(self.weights[1:] * np.cumsum(self.weights)[:-1]))
        assert self.flows is not None
        return float(self.flows.data.sum())

    def id_of(self, point: int) -> str:
        """The point's id, else its name, else its position counted from 1."""
        labels = self.ids or self.names
        return labels[point] if labels else str(point + 1)

    def name_of(self, point: int) -> str:
        """The point's name, else its id."""
        return (self.names and self.names[point]) or self.id_of(point)

    def to_plane(self, coordinates: Floats) -> Floats:
        return self.projection.forward(coordinates) if self.projection else coordinates

    def from_plane(self, plane: Floats) -> Floats:
        return self.projection.inverse(plane) if self.projection else plane

    def digest(self) -> str:
        """SHA-256 of the numbers that costs depend on, however their file was saved."""
        flows = self.flows
        demand = [self.weights] if flows is None else [flows.indptr, flows.indices, flows.data]
        digest = hashlib.sha256()
        for part in (self.points, *demand, [self.distance_unit, self.projection is not None]):
            digest.update(np.ascontiguousarray(part, dtype="<f8").tobytes())
        return digest.hexdigest()
