"""The three methods on the 39 published rows, one core each, row by row in turn."""

import time

from benchmarks.common import REACHED, best_known, instance, solved, table
from hubsmooth.experiment import published
from hubsmooth.experiment.statistics import ResultRow
from hubsmooth.model.options import Method
from hubsmooth.model.problem import Rates

Rows = dict[tuple[str, int, float], ResultRow]


def measure() -> str:
    methods: list[Method] = ["reference", "shhs", "search"]
    seconds = dict.fromkeys(methods, 0.0)
    rows: dict[Method, Rows] = {method: {} for method in methods}
    for name, p, alpha in best_known():
        for method in methods:
            instance(name)  # reading is not on the clock
            began = time.process_time()
            rows[method][name, p, alpha] = solved(name, p, alpha, method=method, jobs=1)
            seconds[method] += time.process_time() - began
    return table(
        ["Method", "CPU s", "Speed-up", *QUALITY],
        (
            [
                f"`{m}`",
                f"{seconds[m]:.1f}",
                f"{seconds['reference'] / seconds[m]:.1f}",
                *quality(rows[m]),
            ]
            for m in methods
        ),
    )


QUALITY = ["Rows ≤ published", "Worst gap %", "Mean E_Med", "Rows at best known"]


def quality(rows: Rows) -> list[str]:
    gaps = [
        published.costs()[name, p, Rates(alpha)].gap_percent(row.solution.cost)
        for (name, p, alpha), row in rows.items()
    ]
    errors = (row.mean_error or 0.0 for row in rows.values())
    return [
        str(sum(gap <= 0 for gap in gaps)),
        f"{max(gaps):+.3f}",
        f"{sum(errors) / len(rows):.2f}",
        str(sum(row.solution.cost <= best_known()[key] * REACHED for key, row in rows.items())),
    ]
