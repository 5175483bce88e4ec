"""`--prove` at sites, and for free hubs on two real networks."""

import time
from collections import defaultdict
from typing import Any

import numpy as np

from benchmarks import site_optima
from benchmarks.common import data_file, in_parallel, instance, reference, table
from hubsmooth import Instance, load, solve

RHODE_ISLAND_FILES = "rhode_island/ri_xwalk.csv.gz", "rhode_island/ri_od_main_JT00_2019.csv.gz"
RHODE_ISLAND_COLUMNS = (
    "id=tabblk2010,lat=blklatdd,lon=blklondd,weight=none,"
    "origin=h_geocode,destination=w_geocode,flow=S000"
)


def _timed(network: Instance, **options: Any) -> tuple[Any, float]:
    sample = Instance(np.eye(3, 2))
    for sites in (None, "points"):  # loading kernels is not on the clock
        solve(sample, 2, sites=sites, starts=1, prove=True)
    began = time.process_time()
    return solve(network, **options, prove=True, jobs=1), time.process_time() - began


def _prove_at_sites(row: dict[str, str]) -> tuple[tuple[int, str], float, float]:
    """The row's kind, the gap and the CPU seconds."""
    if "alpha" in row:
        network, options = site_optima.network(row["file"]), site_optima.arguments(row)
    else:
        network = instance(f"ap{row['file']}")
        options = {"p": int(row["p"]), "sites": "points", "allocation": row["allocation"]}
    nodes = max(len(network), 50)
    solution, seconds = _timed(network, **options, time_limit=60 if nodes == 50 else 600)
    assert solution.lower_bound <= float(row["cost"]), f"{row}: the bound passes a known cost"
    print(*list(row.values())[:8], f"gap {solution.gap:.2g} in {seconds:.1f} s", flush=True)
    return (nodes, row["allocation"]), solution.gap, seconds


def site_proofs() -> str:
    cases, groups = [*reference("site_optima"), *reference("ap_sites")], defaultdict(list)
    for kind, *figures in in_parallel(_prove_at_sites, [(row,) for row in cases]):
        groups[kind].append(figures)
    lines = []
    for (nodes, allocation), runs in sorted(groups.items()):
        gaps, seconds = np.transpose(runs)
        times = [f"{value:.1f}" for value in (np.median(seconds), seconds.max())]
        name = f"{'Up to ' * (nodes == 50)}{nodes} nodes, {allocation}"
        lines.append([name, len(runs), np.sum(gaps <= 1e-6), f"{gaps.max():.1g}", *times])
    return table(["Networks", "Rows", "Proven", "Widest gap", "Median CPU s", "Most CPU s"], lines)


def _bound_real_network(name: str, p: int, alpha: float, gap: float) -> list[str]:
    if name == "US flights":
        files, columns = ("us_flights/airports.csv", "us_flights/flights-airport.csv"), None
    else:
        files = RHODE_ISLAND_FILES
        columns = dict(role.split("=") for role in RHODE_ISLAND_COLUMNS.split(","))
    points, flows = (data_file(f"real/{file}") for file in files)
    network = load(points, flows=flows, columns=columns)
    solution, seconds = _timed(network, p=p, alpha=alpha, gap=gap, time_limit=300)
    return [f"{name}, p = {p}, α = {alpha}", f"{gap:.0%}", f"{solution.gap:.2%}", f"{seconds:.1f}"]


def real_bounds() -> str:
    networks = ("US flights", 6, 0.6), ("Rhode Island", 10, 0.5)
    cases = [(*network, gap) for network in networks for gap in (0.02, 0.01)]
    return table(
        ["Network", "Gap sought", "Gap shown", "CPU s"], in_parallel(_bound_real_network, cases)
    )
