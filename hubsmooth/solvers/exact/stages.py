"""How long to go on raising a Lagrangian bound, which is done in stages of less smoothing."""

import math
from collections.abc import Iterator

from hubsmooth.runtime.threads import Control

_NARROWEST = 1e-5
_MOST_REPEATS = 8
_HOPE = 3  # a goal is within reach if so many more gains like the last would get there


class Stages:
    """Iterating gives each stage's width of smoothing, as a share of the cost of a unit of flow.

    It goes from the first width to the last, and on from there while the goal is within reach.
    """

    def __init__(
        self, first: float, last: float, factor: float, goal: float, control: Control
    ) -> None:
        self._widths, self.goal, self._control = (first, last, factor), goal, control
        self.best, self._gained = -math.inf, 0.0
        self._again, self._repeats = False, 0

    def __iter__(self) -> Iterator[float]:
        width, last, factor = self._widths
        while True:
            yield width
            width *= 1 if self._again else factor
            hopeful = width > _NARROWEST and _HOPE * self._gained > self.goal - self.best
            if self.reached or self._control.stopped or not (width >= last or hopeful):
                return

    def record(self, value: float, again: bool = False) -> None:
        """The bound after a stage, and whether its width deserves another."""
        self._again = again and self._repeats < _MOST_REPEATS
        self._repeats += self._again
        self._gained = value - self.best if self.best > -math.inf else 0.0
        self.best = max(self.best, value)

    @property
    def reached(self) -> bool:
        return self.best >= self.goal
