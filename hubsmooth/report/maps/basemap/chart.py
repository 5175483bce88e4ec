"""Where things go on a page: as they are for planar input, else by a projection."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hubsmooth.report.maps.basemap import tracing
from hubsmooth.report.maps.basemap.polylines import Lines, straight


@dataclass(frozen=True, eq=False)
class Chart:
    """A view of the plane."""

    view: np.ndarray  # its lower left and upper right corners on the page

    @property
    def size(self) -> np.ndarray:
        return self.view[1] - self.view[0]

    @property
    def shape(self) -> float:
        """Height over width."""
        return float(self.size[1] / self.size[0])

    @property
    def frame(self) -> np.ndarray:
        """The closed outline of what is shown."""
        return self.view[[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], [0, 1]]

    def place(self, places: np.ndarray) -> np.ndarray:
        return places

    def routes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[Lines, np.ndarray]:
        """Lines on the page, and the number of the route that each is part of."""
        return straight(starts, ends), np.arange(len(starts))


@dataclass(frozen=True, eq=False)
class EarthChart(Chart):
    """A view of an equal-area projection. The page is in km."""

    meridian: float
    latitude: float | None  # of the centre of an azimuthal map; None for a map of the world

    @property
    def name(self) -> str:
        return "Equal Earth" if self.latitude is None else "Lambert azimuthal equal-area"

    @cached_property
    def frame(self) -> np.ndarray:
        if self.latitude is not None:
            return super().frame
        up = np.linspace(-90, 90, 181)
        rim = np.column_stack([np.repeat([180, -180], len(up)), np.r_[up, up[::-1]]])
        return np.clip(self.project(np.vstack([rim, rim[:1]])), *self.view)

    @cached_property
    def window(self) -> np.ndarray:
        """The corners of a box around all that is shown, in degrees east of the meridian."""
        if self.latitude is None:
            return np.array([[-180.0, -90], [180, 90]])
        edge = self.unproject(Lines(self.frame, np.zeros(5)).subdivided(self.size.max() / 60)[0])
        low, high = edge.min(axis=0), edge.max(axis=0)
        for pole in (-90, 90):
            x, y = self.project(np.array([[0.0, pole]]))[0]
            if self.view[0, 0] <= x <= self.view[1, 0] and self.view[0, 1] <= y <= self.view[1, 1]:
                low, high = np.minimum(low, (-180, pole)), np.maximum(high, (180, pole))
        slack = 0.03 * (high - low)
        return np.clip([low - slack, high + slack], (-180, -90), (180, 90))

    def place(self, places: np.ndarray) -> np.ndarray:
        return self.project(tracing.east_of(self.meridian, places))

    def routes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[Lines, np.ndarray]:
        lines, route = tracing.trace(starts - (self.meridian, 0), ends - (self.meridian, 0))
        return Lines(self.project(lines.vertices), lines.line), route

    def project(self, east: np.ndarray) -> np.ndarray:
        """From degrees east of the meridian. The antipode, which has no place, goes far off."""
        return np.clip(np.column_stack(self._proj(*east.T.tolist())), -1e5, 1e5)

    def unproject(self, page: np.ndarray) -> np.ndarray:
        x, y = page.T.tolist()
        return np.column_stack(self._proj(x, y, inverse=True))

    @cached_property
    def _proj(self) -> Any:
        import pyproj  # slow, and the plane has no use for it

        kind = "eqearth" if self.latitude is None else f"laea +lat_0={self.latitude}"
        return pyproj.Proj(f"+proj={kind} +R=6371000 +units=km")
