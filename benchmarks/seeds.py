"""How the quality of `shhs` and `search` varies with the seed."""

from collections import Counter

import numpy as np

from benchmarks.common import REACHED, best_known, instance, solved, table
from benchmarks.methods import QUALITY, quality
from hubsmooth import solve
from hubsmooth.evaluation.evaluator import evaluate
from hubsmooth.experiment import published
from hubsmooth.experiment.statistics import follow_hubs

SEEDS, CHEAP_SEEDS = 10, 100


def measure() -> str:
    return "\n\n".join([_shhs(), _table_4_3(), _search()])


def _shhs() -> str:
    def one(seed: int) -> list[str]:
        rows = {
            (name, p, alpha): solved(name, p, alpha, method="shhs", seed=seed)
            for name, p, alpha in best_known()
        }
        return quality(rows)

    figures = [sorted(column, key=float) for column in zip(*map(one, range(SEEDS)), strict=True)]
    ranges = [f"{column[0]} to {column[-1]}" for column in figures]
    return table(["Method", *QUALITY], [[f"`shhs`, seeds 0–{SEEDS - 1}", *ranges]])


def _table_4_3() -> str:
    towns, whole, displaced = instance("german_towns"), 0, 0
    missed: Counter[float] = Counter()
    for seed in range(CHEAP_SEEDS):
        rows, wrong = [], []
        for (_, p, rates), counts in published.allocations().items():
            rows.append(solved(towns.name, p, rates.alpha, method="shhs", seed=seed))
            if (
                evaluate(rows[-1].case.problem, rows[-1].solution.design).allocation_counts
                != counts
            ):
                wrong.append(rates.alpha)
        missed.update(wrong)
        whole += not wrong
        moved = np.round(follow_hubs(towns, rows).displacements, 1).tolist()
        displaced += moved == [23.9, 10.9, 5.7, 5.7]
    misses = ", ".join(f"α = {alpha:g} with {count}" for alpha, count in missed.most_common())
    return (
        f"Of seeds 0–{CHEAP_SEEDS - 1}, {whole} give Table 4.3 in every cell and {displaced} give "
        f"Figure 4.2's displacements. Rows of Table 4.3 that some seeds miss: {misses or 'none'}."
    )


def _search() -> str:
    hits = [
        sum(
            solve(instance(name), p, alpha, seed=seed).cost <= best * REACHED
            for seed in range(SEEDS)
        )
        for (name, p, alpha), best in best_known().items()
    ]
    return (
        f"With seeds 0–{SEEDS - 1}, `search` reaches the best-known cost in {sum(hits)} of "
        f"{SEEDS * len(hits)} runs, and with {min(hits)} seeds on its worst row."
    )
