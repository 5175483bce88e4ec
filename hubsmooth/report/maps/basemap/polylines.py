"""Many lines in two flat arrays, so that a million of them need no loop."""

from typing import NamedTuple

import numpy as np


class Lines(NamedTuple):
    vertices: np.ndarray
    line: np.ndarray  # the number of each vertex's line; equal numbers are adjacent

    @property
    def joined(self) -> np.ndarray:
        """Whether a segment leads from each vertex to the next."""
        return self.line[:-1] == self.line[1:]

    @property
    def starts(self) -> np.ndarray:
        """The index of each line's first vertex."""
        return np.flatnonzero(np.diff(self.line, prepend=-1))

    def pieces(self) -> list[np.ndarray]:
        return np.split(self.vertices, self.starts)[1:]

    def where(self, kept: np.ndarray) -> "Lines":
        return Lines(self.vertices[kept], self.line[kept])

    def without_segments(self, dropped: np.ndarray) -> "Lines":
        """The lines, broken where these segments were."""
        drawn = self.joined & ~dropped
        if not drawn.any():
            return NO_LINES
        broken = Lines(self.vertices, np.cumsum(np.r_[0, ~drawn]))
        return broken.where(np.r_[drawn, False] | np.r_[False, drawn])

    def subdivided(self, longest: float) -> "Lines":
        """With vertices added, so that no segment spans more than `longest` along an axis."""
        if not len(self.line):
            return self
        steps = np.diff(self.vertices, axis=0, append=self.vertices[-1:])
        spans = np.abs(steps).max(axis=1) * np.r_[self.joined, False]
        counts = np.maximum(np.ceil(spans / longest).astype(int), 1)
        old = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(old)) - (np.cumsum(counts) - counts)[old]) / counts[old]
        return Lines(self.vertices[old] + share[:, None] * steps[old], self.line[old])


NO_LINES = Lines(np.empty((0, 2)), np.empty(0, int))


def straight(starts: np.ndarray, ends: np.ndarray) -> Lines:
    return Lines(np.stack([starts, ends], axis=1).reshape(-1, 2), np.arange(len(starts)).repeat(2))


def together(*parts: Lines) -> Lines:
    """All their lines, numbered anew."""
    firsts = np.concatenate([np.diff(part.line, prepend=-1) != 0 for part in parts])
    return Lines(np.concatenate([part.vertices for part in parts]), np.cumsum(firsts) - 1)
