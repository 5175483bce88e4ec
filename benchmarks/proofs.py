"""`make proofs`: a lower bound for each published row, beside its best-known cost."""

import csv
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import click

from benchmarks.common import instance
from hubsmooth import solve
from hubsmooth.errors import InputWarning, MissingDataError
from hubsmooth.report import bounds, text
from hubsmooth.report.export import writing

RESULTS = Path("results")
GAP = 1e-6
_PAGE = """# Proven bounds

For each row of Gesteira Neto (2012), no network costs less than the lower bound. The
[best-known network](best_known.md) is proven optimal within 1e-6 in {proven} of the {rows} rows.
[The method](../docs/method.md#proofs) gives the argument. The other rows ended after the time
shown, so their gaps depend on the machine. A wide gap is a weak bound, not a sign of a cheaper
network.

`make proofs` computes the table again, and `make proofs ROWS=ap200_p4` only the rows whose
[records' names](best_known) start so. By default it allows an hour for a row with p ≤ 4 and for
German Towns with p = 5, and 20 seconds for any other; `ROWS="d657_p4 --time-limit 240"` sets
another limit. The CPU seconds cover both search and proof, as in:

    hubsmooth solve ap200 -p 4 --alpha 0.5 --prove

{table}
"""


def _read(name: str) -> dict[str, dict[str, Any]]:
    """Rows by the names of their records."""
    if not (RESULTS / name).exists():
        return {}
    with (RESULTS / name).open(encoding="utf-8-sig", newline="") as file:
        return {
            f"{r['instance']}_p{r['p']}_alpha{float(r['alpha']):g}": r for r in csv.DictReader(file)
        }


def _prove(known: dict[str, Any], jobs: int | None, limit: float | None) -> dict[str, Any]:
    """The solver is not told the best-known cost, so the two are a check on each other."""
    name, p, alpha = known["instance"], int(known["p"]), float(known["alpha"])
    within_reach = p <= (5 if name == "german_towns" else 4)
    limit = limit or (3600 if within_reach else 20)
    data, best, began = instance(name), float(known["cost"]), time.process_time()
    bound = solve(data, p, alpha, prove=True, gap=GAP, jobs=jobs, time_limit=limit).lower_bound
    assert bound is not None
    if bound > best:
        sys.exit(f"Error: {name}, p = {p}, α = {alpha:g}: the bound {bound} passes a known cost")
    gap = (best - bound) / best
    row = {"instance": name, "p": p, "alpha": alpha, "best_known": best, "lower_bound": bound}
    seconds = round(time.process_time() - began, 1)
    return row | {"gap": gap, "proven": gap <= GAP, "cpu_seconds": seconds}


def _write(rows: list[dict[str, Any]]) -> None:
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    proven = [str(row["proven"]).lower() == "true" for row in rows]
    columns["proven"] = proven
    shown = {
        "instance": columns["instance"],
        "p": list(map(str, columns["p"])),
        "α": [f"{float(alpha):g}" for alpha in columns["alpha"]],
        "best known": [f"{float(cost):,.2f}" for cost in columns["best_known"]],
        "lower bound": [bounds.bound(float(bound)) for bound in columns["lower_bound"]],
        "proof": list(map(bounds.verdict, map(float, columns["gap"]), proven)),
        "CPU s": [f"{float(seconds):,.1f}" for seconds in columns["cpu_seconds"]],
    }
    table = text.grid(shown, "pipe", left=["instance", "proof"])
    page = _PAGE.format(table=table, proven=sum(proven), rows=len(rows))
    files = {"proofs.csv": text.csv_bytes(columns), "proofs.md": page.encode()}
    writing.replace_files(RESULTS, files)


@click.command()
@click.argument("prefixes", nargs=-1)
@click.option("--jobs", type=click.IntRange(1), help="Threads. Default: all cores.")
@click.option("--time-limit", type=click.FloatRange(1), help="Seconds for each row.")
def main(prefixes: tuple[str, ...], jobs: int | None, time_limit: float | None) -> None:
    """Prove the rows whose names start with PREFIXES, or all. Each is saved as it ends."""
    known = _read("best_known.csv")
    chosen = [name for name in known if name.startswith(prefixes or "")]
    if not chosen:
        raise click.UsageError("no row of results/best_known.csv has such a name")
    try:
        for name in chosen:
            instance(known[name]["instance"])
    except MissingDataError as error:
        sys.exit(f"Error: {error}")
    warnings.simplefilter("ignore", InputWarning)  # that a row is too large to finish
    solve(instance("german_towns"), 2, 0.5, prove=True)  # compiling is not on the clock
    for name in sorted(chosen, key=lambda name: int(known[name]["p"])):
        row = _prove(known[name], jobs, time_limit)
        rows = _read("proofs.csv") | {name: row}
        _write([rows[name] for name in known if name in rows])
        print(f"{name}: {bounds.verdict(row['gap'], row['proven'])}", flush=True)


if __name__ == "__main__":
    main()
