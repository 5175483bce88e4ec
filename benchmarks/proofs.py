"""`make proofs`: a lower bound for each published row, beside its best-known cost."""

import csv
import sys
import time
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from benchmarks.common import each_in_parallel, instance
from hubsmooth import solve
from hubsmooth.errors import MissingDataError
from hubsmooth.report import bounds, provenance, text
from hubsmooth.report.export import writing

RESULTS = Path("results")
LIMITS = {0.01: 60, 0.003: 600, 1e-6: 1800}  # seconds, for each gap that is sought
_PAGE = """# Proven bounds

For each row of Gesteira Neto (2012), no network costs less than the lower bound. The
[best-known network](best_known.md) is within 1 % of that in {counts[0]} of the {rows} rows, within
0.3 % in {counts[1]}, and proven optimal within 1e-6 in {counts[2]}.
[The method](../docs/method.md#proofs) gives the argument.

The last three columns are the CPU seconds of three separate runs, each with its search, as in:

    hubsmooth solve ap200 -p 4 --alpha 0.5 --prove --gap 0.01 --jobs 1

A time in brackets is that of a run that ended short of its gap. A dash is a run that was not made.
The bound is the best of the runs. They were made two at a time, on {cpu}.

`make proofs` computes the table again, allowing the three runs 60, 600 and 1,800 seconds.
`make proofs ROWS="ap200_p4 --gap 0.01 --time-limit 30"` makes only one of the runs, with another
limit, for the rows whose [records' names](best_known) start so.

{table}
"""

Run = dict[str, Any]


def _read(name: str) -> list[Run]:
    if not (RESULTS / name).exists():
        return []
    with (RESULTS / name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _name(row: Run) -> str:
    return f"{row['instance']}_p{row['p']}_alpha{float(row['alpha']):g}"


def _prove(known: Run, sought: float, limit: float) -> Run:
    """The solver is not told the best-known cost, so the two are a check on each other."""
    name, p, alpha = known["instance"], int(known["p"]), float(known["alpha"])
    data, best = instance(name), float(known["cost"])
    solve(data, p, alpha, starts=1, prove=True, gap=0.9)  # loading kernels is not on the clock
    began = time.process_time()
    bound = solve(data, p, alpha, prove=True, gap=sought, jobs=1, time_limit=limit).lower_bound
    assert bound is not None and bound <= best, f"{_name(known)}: the bound passes a known cost"
    row = {"instance": name, "p": p, "alpha": alpha, "gap_sought": sought, "best_known": best}
    seconds = round(time.process_time() - began, 1)
    return row | {"lower_bound": bound, "gap": (best - bound) / best, "cpu_seconds": seconds}


def _shown(runs: list[Run]) -> dict[str, str]:
    """One row's line of the page."""
    best = min(runs, key=lambda run: float(run["gap"]))
    gap, times = float(best["gap"]), dict.fromkeys(LIMITS, "–")
    for run in runs:
        sought, seconds = float(run["gap_sought"]), f"{float(run['cpu_seconds']):,.1f}"
        times[sought] = seconds if float(run["gap"]) <= sought else f"({seconds})"
    return {
        "instance": best["instance"],
        "p": str(best["p"]),
        "α": f"{float(best['alpha']):g}",
        "best known": f"{float(best['best_known']):,.2f}",
        "lower bound": bounds.bound(float(best["lower_bound"])),
        "proof": bounds.verdict(gap, gap <= min(LIMITS)),
        **dict(zip(("1 %", "0.3 %", "1e-6"), times.values(), strict=True)),
    }


def _write(runs: list[Run]) -> None:
    by_row = [list(own) for _, own in groupby(runs, _name)]
    lines, gaps = list(map(_shown, by_row)), [min(float(r["gap"]) for r in own) for own in by_row]
    shown = {key: [line[key] for line in lines] for key in lines[0]}
    page = _PAGE.format(
        table=text.grid(shown, "pipe", left=["instance", "proof"]),
        counts=[sum(gap <= sought for gap in gaps) for sought in LIMITS],
        rows=len(lines),
        cpu=provenance.cpu(),
    )
    columns = {key: [run[key] for run in runs] for key in runs[0]}
    files = {"proofs.csv": text.csv_bytes(columns), "proofs.md": page.encode()}
    writing.replace_files(RESULTS, files)


@click.command()
@click.argument("prefixes", nargs=-1)
@click.option("--gap", type=click.Choice(list(map(str, LIMITS))), help="Default: all three.")
@click.option("--time-limit", type=click.FloatRange(1), help="Seconds for each run.")
def main(prefixes: tuple[str, ...], gap: str | None, time_limit: float | None) -> None:
    """Prove the rows whose names start with PREFIXES, or all. Each run is saved as it ends."""
    known = _read("best_known.csv")
    chosen = [row for row in known if _name(row).startswith(prefixes or "")]
    if not chosen:
        raise click.UsageError("no row of results/best_known.csv has such a name")
    try:
        for row in chosen:
            instance(row["instance"])
    except MissingDataError as error:
        sys.exit(f"Error: {error}")
    gaps = [float(gap)] if gap else list(LIMITS)
    cases = [(row, one, time_limit or LIMITS[one]) for one in gaps for row in chosen]
    order = [(_name(row), one) for row in known for one in LIMITS]
    for run in each_in_parallel(_prove, cases):
        runs = {(_name(one), float(one["gap_sought"])): one for one in [*_read("proofs.csv"), run]}
        _write([runs[key] for key in order if key in runs])
        print(f"{_name(run)}: gap {run['gap']:.2g} in {run['cpu_seconds']} s", flush=True)


if __name__ == "__main__":
    main()
