"""Finding the pairs of columns that could hold coordinates."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from hubsmooth.io.columns import vocabulary
from hubsmooth.io.tables.spelling import heading, words

Stem = tuple[str, ...]  # the other words of a heading: `centroid` in `centroid_lat`

_GLUED = re.compile(
    r"(latitude|longitude|lat|long|lon|lng|[xy](?=[odij]$))(.+)|(.+?)(latitude|longitude|lat|long|lon|lng|x|y)"
)
_END_WORDS = frozenset().union(*vocabulary.END_WORDS.values())


class Pair(NamedTuple):
    """One column of WKT points is both `east` and `north`."""

    east: int
    north: int
    geographic: bool
    stem: Stem = ()

    def roles(self, prefix: str = "") -> dict[str, int]:
        if self.geographic:
            return {f"{prefix}lat": self.north, f"{prefix}lon": self.east}
        return {f"{prefix}x": self.east, f"{prefix}y": self.north}


@functools.lru_cache(maxsize=2**15)
def axis_of(text: str) -> tuple[str, Stem] | None:
    """`lat`, `lon`, `x` or `y`, and the rest of the heading. A usual spelling has no rest."""
    whole, parts = heading(text), words(text)
    for axis, spellings in vocabulary.AXES.items():
        if whole in spellings:
            return axis, ()
    for axis, names in vocabulary.AXIS_WORDS.items():
        if names.intersection(parts):
            return axis, tuple(word for word in parts if word not in names)
    if glued := _GLUED.fullmatch(whole):  # INTPTLAT, or ox
        name, rest = glued[1] or glued[4], glued[2] or glued[3]
        if len(name) > 1 or rest in _END_WORDS or rest in "ij":
            return next(a for a, names in vocabulary.AXIS_WORDS.items() if name in names), (rest,)
    return None


def pairs_in(headings: Sequence[str]) -> list[Pair]:
    """Columns whose headings differ only in the axis. Usual spellings come first, minutes last."""
    found: dict[tuple[str, Stem], list[int]] = {}
    for column, text in enumerate(headings):
        if axis := axis_of(text):
            found.setdefault(axis, []).append(column)
    pairs = []
    for (name, stem), easts in found.items():
        if norths := found.get(({"lon": "lat", "x": "y"}.get(name, ""), stem)):
            for k in range(max(len(easts), len(norths))):
                east, north = easts[min(k, len(easts) - 1)], norths[min(k, len(norths) - 1)]
                pairs.append(Pair(east, north, name == "lon", stem))
    return sorted(pairs, key=_rank)


def _rank(pair: Pair) -> tuple[bool, bool, bool]:
    return bool(vocabulary.SIXTIETHS.intersection(pair.stem)), bool(pair.stem), not pair.geographic


def end_of(parts: Stem, loosely: bool = False) -> tuple[str, Stem] | None:
    """`origin` or `destination`, and the other words. If `loosely`, 1 and 2 and the like count."""
    for end, names in vocabulary.END_WORDS.items():
        for k, word in enumerate(parts):
            if word in names:  # `pick_up` and `drop_off` are one word each
                rest = parts[:k] + parts[k + 1 :]
                return end, tuple(other for other in rest if other not in ("up", "off"))
    for marks in vocabulary.END_MARKS if loosely else []:
        for end, mark in zip(vocabulary.END_WORDS, marks, strict=True):
            if mark in parts:
                k = parts.index(mark)
                return end, (*parts[:k], "/".join(marks), *parts[k + 1 :])
    return None
