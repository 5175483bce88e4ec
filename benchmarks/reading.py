"""Loading large files beside `pandas.read_csv`, and refusing those past a limit."""

import gzip
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import Stopwatch, table

_REPEATS = 7
_ADDRESS_SPACE = 4 * 10**9
# The clock starts after `setup`, so whatever a reader imports on first use is on it.
_CHILD = """import sys, time
{setup}
began = time.process_time()
{read}
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.process_time() - began, peak.split()[1])"""
_OURS = _CHILD.format(setup="from hubsmooth import load", read="load(*sys.argv[1:])")
_PANDAS = _CHILD.format(setup="import pandas", read="pandas.read_csv(sys.argv[-1])")


def measure() -> str:
    with tempfile.TemporaryDirectory() as folder:
        loads = [_load(title, files) for title, files in large_files(Path(folder))]
        refusals = [_refusal(title, files) for title, files in files_past_limits(Path(folder))]
    headings = ["File", "MB", "CPU seconds", "`read_csv`", "Ratio", "Peak MB"]
    return f"{table(headings, loads)}\n\n{table(['Refused', 'Seconds', 'Message'], refusals)}"


def large_files(folder: Path) -> Iterator[tuple[str, list[Path]]]:
    rng = np.random.default_rng(0)

    def saved(name: str, frame: pd.DataFrame, index: bool = False) -> Path:
        frame.to_csv(folder / name, index=index)
        return folder / name

    n = 1_000_000
    ids = np.char.add("P", np.arange(n).astype(str))
    plane = pd.DataFrame(rng.uniform(0, 1000, (n, 2)).round(3), columns=["x", "y"])
    globe = pd.DataFrame({"id": ids, "lat": rng.uniform(30, 60, n), "lon": rng.uniform(0, 40, n)})
    yield "1,000,000 points: x, y", [saved("plane.csv", plane)]
    yield "1,000,000 points: id, x, y", [saved("ids.csv", plane.assign(id=np.arange(n)))]
    yield "1,000,000 points: id, lat, lon, 17 digits", [saved("globe.csv", globe)]
    towns = globe.round(5).assign(name="Town " + globe["id"], weight=rng.integers(1, 999, n))
    yield "1,000,000 points: id, lat, lon, name, weight", [saved("towns.csv", towns)]

    m = 2000
    points, (origins, destinations) = saved("p.csv", globe[:m]), rng.choice(ids[:m], (2, 2 * n))
    flows = {"origin": origins, "destination": destinations, "flow": rng.integers(1, 999, 2 * n)}
    yield "2,000,000 flows", [points, saved("list.csv", pd.DataFrame(flows))]
    for kind, values in ("whole", rng.integers(0, 999, (m, m))), ("17 digits", rng.random((m, m))):
        matrix = saved("matrix.csv", pd.DataFrame(values, ids[:m], ids[:m]), index=True)
        yield f"2,000 × 2,000 matrix, {kind}", [points, matrix]


def files_past_limits(folder: Path) -> Iterator[tuple[str, list[Path]]]:
    def saved(name: str, data: bytes) -> Path:
        (folder / name).write_bytes(data)
        return folder / name

    rows = b"x,y\n" + b"".join(b"%d.5,%d\n" % (k, k % 97) for k in range(100_000)) * 150
    yield "15,000,000 points", [saved("long.csv", rows)]
    yield "The same as gzip", [saved("long.csv.gz", gzip.compress(rows, 1))]
    yield "gzip of 1 GiB", [saved("huge.csv.gz", gzip.compress(b"1,2\n" * 2**22, 1) * 64)]
    points = saved("p.csv", b"x,y\n" + b"".join(b"%d,1\n" % k for k in range(5001)))
    yield "5,001 × 5,001 matrix", [points, saved("m.csv", (b"12.5," * 5000 + b"7\n") * 5001)]
    flows = b"origin,destination,flow\n" + b"1,2,3\n" * 25_000_001
    yield "25,000,001 flows", [points, saved("list.csv", flows)]


def _load(title: str, files: list[Path]) -> list[str]:
    def cost(script: str) -> list[float]:
        output = subprocess.check_output([sys.executable, "-c", script, *files])
        return list(map(float, output.split()))

    runs = np.array([[cost(_OURS), cost(_PANDAS)] for _ in range(_REPEATS)])
    (ours, peak), (theirs, _) = np.median(runs, axis=0)
    figures = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}", f"{peak * 1024 / 1e6:.0f}"
    return [title, f"{files[-1].stat().st_size / 1e6:.0f}", *figures]


def _refusal(title: str, files: list[Path]) -> list[str]:
    line = ["solve", files[0].name, "-p", "2", *(f"--flows={file.name}" for file in files[1:])]
    watch = Stopwatch()
    done = subprocess.run(
        [sys.executable, "-m", "hubsmooth", *line],
        cwd=files[0].parent,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE,) * 2),
    )
    if done.returncode != 2:
        raise RuntimeError(f"{title}: status {done.returncode}: {done.stderr}")
    return [title, f"{watch.seconds:.1f}", done.stderr.rpartition(": ")[2].strip()]
