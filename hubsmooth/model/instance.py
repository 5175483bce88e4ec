"""The frozen data types that pass from readers to the solver to reports."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hubsmooth.errors import InputError
from hubsmooth.model import checks

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Method = Literal["shhs", "reference", "search"]

USUAL_ALPHA = 0.5  # that of chapter 4
RESULT_FORMAT = 1  # of the JSON files that hubsmooth writes


class Projection(Protocol):
    """Maps rows of (longitude, latitude) in degrees to a plane in km, and back."""

    @property
    def description(self) -> str:
        """The kind of projection and its centre, in words."""

    @property
    def distance_error(self) -> float:
        """The largest relative error of a distance within the region."""

    def forward(self, lon_lat: Floats) -> Floats: ...

    def inverse(self, plane: Floats) -> Floats: ...


@dataclass(frozen=True)
class Defaults:
    """Parameters that come with an instance, as in an OR-Library AP file."""

    p: int | None = None
    alpha: float | None = None
    collection: float = 1.0
    distribution: float = 1.0

    def rates(
        self, alpha: float | None, collection: float | None, distribution: float | None
    ) -> Rates:
        """The given rates, with these defaults in place of None."""
        if alpha is None:
            alpha = USUAL_ALPHA if self.alpha is None else self.alpha
        return Rates(
            alpha,
            self.collection if collection is None else collection,
            self.distribution if distribution is None else distribution,
        )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Points and the flows between them.

    `flows[j, l]`, a dense or SciPy sparse matrix, goes from point j to point l. Without it, each
    unordered pair exchanges `weights[j] * weights[l]`, half each way; weights default to 1.
    """

    points: Floats  # in the input's own coordinates: (longitude, latitude) with a projection
    flows: sparse.csr_array | None
    weights: Floats | None  # None exactly when there are flows
    ids: tuple[str, ...] | None
    names: tuple[str, ...] | None
    name: str
    distance_unit: float  # the distance that one unit of the plane stands for
    projection: Projection | None
    defaults: Defaults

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
            "distance_unit": checks.factor("distance_unit", distance_unit),
            "projection": projection,
            "defaults": defaults or Defaults(),
        }
        for key, value in fields.items():
            object.__setattr__(self, key, value)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self)} points>"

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


@dataclass(frozen=True)
class Rates:
    """Cost per unit of flow and distance on the three legs of a route: α, χ and δ."""

    alpha: float
    collection: float = 1.0
    distribution: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", checks.share("alpha", self.alpha))
        for key in ("collection", "distribution"):
            object.__setattr__(self, key, checks.factor(key, getattr(self, key)))

    @property
    def symmetric(self) -> bool:
        """Whether a route costs the same both ways, so that pairs fold as in eq. 4.1."""
        return self.collection == self.distribution


@dataclass(frozen=True)
class Smoothing:
    """The schedule of the SHHS algorithm. The defaults are those of chapter 4."""

    tau: float = 0.01  # τ¹ as a share of σ
    epsilon: float = 4.0  # ε¹ as a multiple of τ¹
    gamma: float = 0.01  # γ¹ as a multiple of τ¹
    rho: tuple[float, float, float] = (0.25, 0.25, 0.25)  # for γ, τ and ε
    stages: int = 6


@dataclass(frozen=True)
class Task:
    """One start. With the instance, it determines the result."""

    p: int
    rates: Rates
    method: Method
    smoothing: Smoothing
    seed: int
    index: int


@dataclass(frozen=True, eq=False)
class Start:
    """Where one start ended: exact cost, hubs and the CPU seconds that it took."""

    cost: float
    hubs: Floats
    seconds: float
    stopped_early: bool = False


@dataclass(frozen=True, eq=False)
class Solution:
    """The best network found. `hubs` is a p × 2 array in the input's own coordinates."""

    cost: float
    hubs: Floats
    rates: Rates
    method: Method
    seed: int
    starts: tuple[Start, ...] = field(repr=False)
    stopped_early: bool = False  # by a time limit or Ctrl-C

    @classmethod
    def best_of(cls, task: Task, starts: Sequence[Start], stopped_early: bool = False) -> Solution:
        best = min(starts, key=lambda start: start.cost)
        return cls(
            best.cost, best.hubs, task.rates, task.method, task.seed, tuple(starts), stopped_early
        )

    @property
    def p(self) -> int:
        return len(self.hubs)
