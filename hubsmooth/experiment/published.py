"""The dissertation's figures, for comparison after solving."""

import csv
import functools
from typing import Literal, NamedTuple

from hubsmooth.model.problem import Rates
from hubsmooth.runtime import paths

# Printed costs have five or six digits, and seem to include the last stage's smoothing.
_MATCH = 1e-4
_ALLOCATIONS_OF = ("german_towns", 4)  # Table 4.3


class Published(NamedTuple):
    cost: float
    occurrences: int | None  # None where the row had a single start
    mean_error: float | None
    mean_seconds: float

    def gap_percent(self, cost: float) -> float:
        return 100 * (cost - self.cost) / self.cost

    def verdict(self, cost: float) -> Literal["matches", "better", "worse"]:
        if abs(cost - self.cost) <= _MATCH * self.cost:
            return "matches"
        return "better" if cost < self.cost else "worse"

    def comparison(self, cost: float) -> dict[str, float | str]:
        """The columns that stand beside `cost` in result files."""
        gap, verdict = self.gap_percent(cost), self.verdict(cost)
        return {"published": self.cost, "gap_percent": gap, "verdict": verdict}


@functools.cache
def costs() -> dict[tuple[str, int, Rates], Published]:
    """The 39 distinct rows, by catalogue name, p and rates."""
    return {
        (row["instance"], int(row["p"]), Rates(float(row["alpha"]))): Published(
            float(row["f_SHHS"]),
            int(row["Ocorr"]) if row["Ocorr"] else None,
            float(row["E_Med"]) if row["E_Med"] else None,
            float(row["T_Med"]),
        )
        for row in _read("published.csv")
    }


@functools.cache
def allocations() -> dict[tuple[str, int, Rates], list[int]]:
    """The number of points with 1, 2, … p allocations."""
    return {
        (*_ALLOCATIONS_OF, Rates(float(row["alpha"]))): [
            int(count) for key, count in row.items() if key.startswith("alloc_")
        ]
        for row in _read("published_allocations.csv")
    }


def _read(name: str) -> list[dict[str, str]]:
    with (paths.builtin("data") / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
