"""Finding the points that a file of flows refers to."""

import difflib
import re
from collections.abc import Iterable, Sequence

from hubsmooth.errors import quoted

_SEVERAL = -1


class Labels:
    """Looks a label up as written, then regardless of case and spacing, then as `7.0` for `7`."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._exact, self._loose = _positions(labels), _positions(map(_loosened, labels))

    def find(self, label: str) -> int | None:
        point = self._exact.get(label)
        if point is None:
            point = self._loose.get(_loosened(label))
        return None if point == _SEVERAL or not label else point

    def fault(self, label: str) -> str:
        """Why `find` gave nothing."""
        if not label:
            return "is missing"
        if _loosened(label) in self._loose:
            return f"{quoted(label)} matches several points"
        if is_total(label):
            return f"{quoted(label)} is an unknown id; remove the totals"
        known = list(self._exact)[:5000]
        close = [other for other in known if other.lstrip("0") == label.lstrip("0")]
        close = close or difflib.get_close_matches(label[:100], known, 1, 0.75)
        hint = f"did you mean {quoted(close[0])}?" if close else f"the first is {quoted(known[0])}"
        return f"{quoted(label)} is an unknown id; {hint}"


def best_labels(choices: Sequence[Labels], used: Iterable[str]) -> Labels:
    """Ids or names, whichever explain more of the labels. A file never mixes the two."""
    distinct = set(used)
    return max(choices, key=lambda labels: sum(labels.find(one) is not None for one in distinct))


def is_total(label: str) -> bool:
    return label.casefold().rstrip(":") in ("total", "totals", "grand total", "sum", "summe")


def has_total(cells: Iterable[str | float]) -> bool:
    """Whether these cells make a row of totals."""
    return any(is_total(cell) for cell in cells if isinstance(cell, str))


def _loosened(label: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(label.casefold().replace("’", "'").split()))


def _positions(labels: Iterable[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for point, label in enumerate(labels):
        positions[label] = _SEVERAL if label in positions else point
    return positions
