"""Time and memory of `shhs` as points and hubs grow."""

import json
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import ROOT, command, table

BY_POINTS = [(m, 10) for m in (1_000, 3_000, 10_000, 30_000, 100_000)]
BY_HUBS = [(1_000, p) for p in (2, 5, 10, 20, 50)]


def _run(m: int, p: int) -> tuple[float, float]:
    """CPU seconds per start, and the process's peak memory."""
    starts = 10 if m * p <= 100_000 else 2
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.txt"
        np.savetxt(path, np.random.default_rng(0).random((m, 2)))
        used = command(f"solve {path} -p {p} --method shhs --starts {starts} --jobs 1 --json")
    return fmean(start["seconds"] for start in json.loads(used.stdout)["starts"]), used.megabytes


def measure() -> str:
    results = {size: _run(*size) for size in dict.fromkeys(BY_POINTS + BY_HUBS)}
    figure = Figure((9, 2.9), layout="constrained")
    by_points, by_hubs, memory = figure.subplots(1, 3)
    points, hubs = np.array(BY_POINTS)[:, 0], np.array(BY_HUBS)[:, 1]
    seconds, megabytes = np.transpose([results[size] for size in BY_POINTS])
    by_points.loglog(points, seconds, "o-", label="measured")
    by_points.loglog(points, seconds[0] * (points / points[0]) ** 2, ":", c="0.4", label="∝ m²")
    by_points.set(xlabel="points, m (p = 10)", ylabel="CPU seconds per start")
    by_points.legend(frameon=False)
    by_hubs.loglog(hubs, [results[size][0] for size in BY_HUBS], "o-")
    by_hubs.set(xlabel="hubs, p (m = 1,000)", ylabel="CPU seconds per start")
    by_hubs.set_xticks(hubs, map(str, hubs))
    by_hubs.set_xticks([], minor=True)
    memory.semilogx(points, megabytes, "o-")
    memory.set(
        xlabel="points, m (p = 10)", ylabel="peak memory, MB", ylim=(0, 1.1 * megabytes.max())
    )
    figure.savefig(ROOT / "docs" / "scaling.png", dpi=130)

    time_ratio, memory_ratio = np.divide(results[10_000, 10], results[1_000, 10])
    large_ratio = results[100_000, 10][0] / results[10_000, 10][0]
    rows = ([f"{m:,}", p, f"{s:.3f}", f"{mb:.0f}"] for (m, p), (s, mb) in results.items())
    return (
        f"{table(['Points', 'Hubs', 'CPU s per start', 'Peak MB'], rows)}\n\n"
        f"From 1,000 to 10,000 points, time grows {time_ratio:.0f}-fold "
        f"and memory {memory_ratio:.2f}-fold. From 10,000 to 100,000, time grows "
        f"{large_ratio:.0f}-fold."
    )
