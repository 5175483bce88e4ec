"""Today's code beside release 1.0, which git supplies. The two take turns, so noise hits both."""

import contextlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.common import ROOT, TABLES, Usage, command, environment_with, table
from hubsmooth.io import catalogue

RELEASE = "b3897f5"
SEEDS = 5
MANY_HUBS = [
    ("german_towns", "-p 15 --alpha 0.5"),
    ("berlin52", "-p 20 --alpha 0.75"),
    ("ap200.5", "-p 20"),
    ("pcb3038", "-p 25 --alpha 0.5"),
    ("pcb3038", "-p 100 --alpha 0"),
    ("p654", "-p 50 --alpha 0.5"),
]
# These use only the public functions, which both versions have. The first call compiles.
_ROWS = """import csv, sys, time, hubsmooth
with open(sys.argv[1]) as file:
    rows = [(r["instance"], int(r["p"]), float(r["alpha"])) for r in csv.DictReader(file)]
loaded = {name: hubsmooth.load(name) for name, _, _ in rows}
for instance in loaded.values():
    hubsmooth.solve(instance, 2, 0.5, method=sys.argv[2], starts=1)
began = time.process_time()
for name, p, alpha in rows:
    hubsmooth.solve(loaded[name], p, alpha, method=sys.argv[2], jobs=1)
print(time.process_time() - began)"""
_EXACT = """import time, numpy, hubsmooth
rng = numpy.random.default_rng(0)
instance, hubs = hubsmooth.Instance(rng.random((1_000_000, 2))), rng.random((10, 2))
hubsmooth.evaluate(hubsmooth.Instance(hubs), hubs, 0.5)
began = time.process_time()
hubsmooth.evaluate(instance, hubs, 0.5)
print(time.process_time() - began)"""


@contextlib.contextmanager
def _versions() -> Iterator[tuple[Path, Path]]:
    """The folders of the old code and the new."""
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        yield Path(old), ROOT


def _command(line: str, version: Path, **environment: str) -> Usage:
    return command(line, PYTHONPATH=str(version), **environment)


def many_hubs() -> str:
    with _versions() as versions:
        rows = [_many_hubs_row(name, options, versions) for name, options in MANY_HUBS]
    headings = ["1.0, s", "Now, s", "Ratio", "Median cost", "Median, ppm", "Worst, ppm"]
    return table(["`hubsmooth solve`", *headings], rows)


def _many_hubs_row(name: str, options: str, versions: tuple[Path, Path]) -> list[str]:
    line = f"solve {catalogue.entries()[name].require().resolve()} {options} --jobs 1 --json"
    for version in versions:
        _command(f"{line} --time-limit 0.1", version)  # compiles
    turns = [[_command(f"{line} --seed {n}", one) for one in versions] for n in range(SEEDS)]
    before, now = (sum(used.cpu for used in runs) / SEEDS for runs in zip(*turns, strict=True))
    old, new = (
        [json.loads(used.stdout)["cost"] for used in runs] for runs in zip(*turns, strict=True)
    )
    above = [f"{1e6 * (cost / median(old) - 1):+z.0f}" for cost in (median(new), max(new))]
    row = [f"`{name} {options}`", *_compared(before, now), f"{median(new):.9g}", *above]
    print(*row, flush=True)
    return row


def published_rows() -> str:
    def seconds(script: str, *arguments: object, version: Path) -> float:
        line = [sys.executable, "-c", script, *map(str, arguments)]
        return float(subprocess.check_output(line, cwd=version, env=environment_with()))

    known = ROOT / "tests" / "reference" / "best_known.csv"
    return _side_by_side(
        "CPU time, one core",
        {
            "`shhs`, 39 rows": (partial(seconds, _ROWS, known, "shhs"), 3),
            "`search`, 39 rows": (partial(seconds, _ROWS, known, "search"), 1),
            "One exact cost, 1,000,000 points, 10 hubs": (partial(seconds, _EXACT), 1),
        },
    )


def waiting() -> str:
    def first_run(version: Path) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return _command("run table4_1", version, NUMBA_CACHE_DIR=empty).seconds

    def tables(version: Path) -> float:
        return _command(f"run {TABLES}", version).seconds

    return _side_by_side(
        "Wall time, two cores",
        {
            "The first `run table4_1`, on an empty cache": (first_run, 3),
            "All seven tables with their figures": (tables, 5),  # the median hides compiling
        },
    )


def _side_by_side(title: str, work: dict[str, tuple[Callable[..., float], int]]) -> str:
    rows = []
    with _versions() as versions:
        for name, (seconds, repeats) in work.items():
            turns = [[seconds(version=one) for one in versions] for _ in range(repeats)]
            rows.append([name, *_compared(*map(median, zip(*turns, strict=True)))])
    return table([title, "1.0, s", "Now, s", "Ratio"], rows)


def _compared(before: float, now: float) -> list[str]:
    return [f"{before:.1f}", f"{now:.1f}", f"{before / now:.1f}"]
