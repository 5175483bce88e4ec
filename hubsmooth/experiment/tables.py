"""An experiment's table, as in the dissertation with the comparison beside it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import ResultRow, access_arcs
from hubsmooth.model.options import ALL_POINTS
from hubsmooth.report import bounds, text


def title(experiment: Experiment) -> str:
    return experiment.config.title or experiment.name


def settings(experiment: Experiment) -> str:
    """What all the rows share."""
    config, problem = experiment.config, experiment.cases[-1].problem
    instance = problem.instance
    parts = [f"{instance.name}, {len(instance):,} points"] * (len(experiment.instances) == 1)
    parts += [f"p = {problem.p}"] * (config.p == [problem.p])
    parts += [f"α = {problem.alpha:g}"] * (
        config.alpha == [problem.alpha] and problem.demand != "serve"
    )
    if config.collection and config.distribution and problem.rates[1:] != (1, 1):
        parts.append(f"χ = {problem.collection:g}, δ = {problem.distribution:g}")
    if config.allocation != "single":
        problem = replace(problem, allocation="multiple")
    parts += ["the points as sites"] * (config.sites == ALL_POINTS)
    parts += filter(None, [text.restrictions(problem, count_sites=config.sites != ALL_POINTS)])
    return "; ".join([*parts, config.method, f"T = {config.starts}", f"seed {config.seed}"])


def table(rows: Sequence[ResultRow], style: str) -> str:
    body = _allocations if rows[0].allocations else _sites if rows[0].free else _costs
    labels = _labels(rows)
    if style == "pipe" and "instance" in labels:
        labels["instance"] = list(map(text.markdown, labels["instance"]))
    columns = labels | _parameters(rows) | body(rows)
    if rows[0].solution.lower_bound is not None:
        columns |= bounds.columns([row.solution for row in rows])
    return text.grid(columns, style, left=[*labels, "verdict", "proof"])


def csv_columns(rows: Sequence[ResultRow]) -> dict[str, Sequence[Any]]:
    records = [record(row) for row in rows]
    proofs = list(bounds.values(rows[0].solution))
    if rows[0].allocations:
        counts = zip(*(row.allocations or [] for row in rows), strict=True)
        return {
            "alpha": [one["alpha"] for one in records],
            **{f"alloc_{hubs}": column for hubs, column in enumerate(counts, 1)},
            "access_arcs": [one["access_arcs"] for one in records],
            **{key: [one[key] for one in records] for key in proofs},
        }
    keys = ["p", "alpha", "f_SHHS", "Ocorr", "E_Med", "T_Med"]
    if any(row.published for row in rows):
        keys += ["published", "gap_percent", "verdict"]
    keys += [key for key in ("fixed_cost", "saving", "f_free", "free_percent") if key in records[0]]
    return {**_labels(rows), **{key: [one.get(key) for one in records] for key in [*keys, *proofs]}}


def record(row: ResultRow) -> dict[str, Any]:
    """A row's figures at full precision."""
    cost = row.solution.cost
    values: dict[str, Any] = {
        "p": row.solution.p,
        "alpha": row.solution.rates.alpha,
        "f_SHHS": cost,
        "Ocorr": row.occurrences,
        "E_Med": row.mean_error,
        "T_Med": row.mean_seconds,
    }
    if row.published:
        values |= row.published.comparison(cost)
    if row.solution.fixed_cost is not None:
        values |= {"fixed_cost": row.solution.fixed_cost, "saving": row.solution.saving}
    if row.free:
        free = row.free.solution.cost
        values |= {"f_free": free, "free_percent": 100 * (1 - free / cost) if cost else None}
    if row.allocations:
        values |= {"allocations": row.allocations, "access_arcs": access_arcs(row.allocations)}
    if row.published_allocations:
        values["published_allocations"] = row.published_allocations
    return values | bounds.values(row.solution)


def _labels(rows: Sequence[ResultRow]) -> dict[str, list[str]]:
    """The instance and the allocation, where they vary."""
    labels = {}
    if len({row.case.problem.instance for row in rows}) > 1:
        labels["instance"] = [text.one_line(row.case.problem.instance.name) for row in rows]
    if len({row.case.problem.allocation for row in rows}) > 1:
        labels["allocation"] = [row.case.problem.allocation for row in rows]
    return labels


def _parameters(rows: Sequence[ResultRow]) -> dict[str, list[str]]:
    """The ones that vary."""
    p = [str(row.solution.p) for row in rows]
    alpha = [repr(row.solution.rates.alpha) for row in rows]
    places = max(len(value.partition(".")[2]) for value in alpha)
    alpha = [value if "e" in value else value.ljust(places + 2, "0") for value in alpha]
    if len(set(alpha)) == 1:
        return {"p": p}
    return {"α": alpha} if len(set(p)) == 1 else {"p": p, "α": alpha}


def _costs(rows: Sequence[ResultRow]) -> dict[str, list[str]]:
    columns = {
        "f_SHHS": text.column([row.solution.cost for row in rows]),
        "Ocorr": [str(row.occurrences) for row in rows],
        "E_Med": [text.fixed(row.mean_error, 2) for row in rows],
        "T_Med": [text.fixed(row.mean_seconds, 4) for row in rows],
    }
    if rows[0].solution.fixed_cost is not None:
        columns["fixed alone"] = text.column([record(row)["fixed_cost"] for row in rows])
        columns["saving"] = text.column([record(row)["saving"] for row in rows])
    if any(row.published for row in rows):
        headings = "published", "gap %", "verdict", "pub. Ocorr", "pub. E_Med"
        columns |= zip(headings, map(list, zip(*map(_comparison, rows), strict=True)), strict=True)
    return columns


def _sites(rows: Sequence[ResultRow]) -> dict[str, list[str]]:
    records = [record(row) for row in rows]
    return {
        "hubs at sites": text.column([one["f_SHHS"] for one in records]),
        "free hubs": text.column([one["f_free"] for one in records]),
        "free saves %": [text.fixed(one["free_percent"], 2) for one in records],
    }


def _comparison(row: ResultRow) -> list[str]:
    if not (published := row.published):
        return [""] * 5
    return [
        f"{published.cost:,.0f}",
        text.fixed(published.gap_percent(row.solution.cost), 4),
        published.verdict(row.solution.cost),
        text.fixed(published.occurrences, 0),
        text.fixed(published.mean_error, 2),
    ]


def _allocations(rows: Sequence[ResultRow]) -> dict[str, list[str]]:
    cells_of = [[*(row.allocations or []), access_arcs(row.allocations or [])] for row in rows]
    *counts, arcs = [list(map(str, column)) for column in zip(*cells_of, strict=True)]
    columns = {f"{hubs} alloc.": column for hubs, column in enumerate(counts, 1)}
    columns["access arcs"] = arcs
    if any(row.published_allocations for row in rows):
        columns["published"], columns["verdict"] = [], []
        for row in rows:
            known = row.published_allocations
            cells = f"{' '.join(map(str, known))}; {access_arcs(known)}" if known else ""
            columns["published"].append(cells)
            columns["verdict"].append(
                cells and ("matches" if known == row.allocations else "differs")
            )
    return columns
