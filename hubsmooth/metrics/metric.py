"""What the evaluator and the solvers may ask about distances."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from hubsmooth.arrays import Floats

Locations = Any  # an array with a row for each place, in whatever form the metric takes


class Metric(ABC):
    """Distances between locations. The flags say which shortcuts are valid."""

    name: ClassVar[str]  # by which solvers list it
    symmetric: ClassVar[bool]  # whether a distance is the same both ways
    triangle_inequality: ClassVar[bool]  # whether no detour is shorter than the direct way
    continuous: ClassVar[bool]  # whether locations are coordinates, so that a hub can be anywhere
    unit: str | None = None  # such as "km", if it is known

    @abstractmethod
    def distances(self, origins: Locations, destinations: Locations) -> Floats:
        """A table with a row for each origin and a column for each destination."""
