"""A network in words and tables, for the terminal and the report, and as JSON."""

from typing import Any, NamedTuple

import numpy as np

from hubsmooth.model.results import RESULT_FORMAT
from hubsmooth.report import bounds, input_summary, provenance, text
from hubsmooth.report.network import Network


class TextTable(NamedTuple):
    """A table whose cells are already text."""

    title: str
    columns: dict[str, list[str]]
    left: list[str]  # the headings of the columns that hold words


def document(network: Network) -> dict[str, Any]:
    instance, solution = network.instance, network.result
    values: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "instance": instance.name,
        "p": len(network.hubs),
        **network.problem.rates._asdict(),
        "allocation": network.problem.allocation,
        "cost": network.cost,
        "cost_split": network.split,
        "hubs": network.hubs.tolist(),
        **{key: network.hub_columns()[key] for key in ("nearest", "throughput")},
        **problem_values(network),
        "data_sha256": instance.digest(),
        "input": input_summary.document(instance),
    }
    if solution:
        values |= {
            "method": solution.method,
            "seed": solution.seed,
            **bounds.values(solution),
            "stopped_early": solution.stopped_early,
            "starts": [{"cost": start.cost, "seconds": start.seconds} for start in solution.starts],
            "versions": provenance.versions(),
            "cpu": provenance.cpu(),
        }
    return values


def problem_values(network: Network) -> dict[str, Any]:
    """What fixed hubs, sites and single allocation add to the JSON."""
    values: dict[str, Any] = {}
    if network.problem.fixed:
        values["fixed"] = network.fixed
    if network.result and network.result.fixed_cost is not None:
        values |= {"fixed_cost": network.result.fixed_cost, "saving": network.result.saving}
    if network.problem.sites or any(network.sites):
        values["sites"] = network.sites
    if network.design.assignment is not None:
        values["assignment"] = network.design.assignment.tolist()
    if network.searched:
        values["assignment_is"] = "best found"
    return values


def parts(network: Network) -> list[str | TextTable]:
    """Paragraphs of plain text and tables, the heading first. The report shows them all too."""
    read = input_summary.summary(network.instance)
    return [_heading(network), read, _cost_table(network), _hub_table(network), *_notes(network)]


def for_terminal(network: Network) -> str:
    return "\n\n".join(
        part if isinstance(part, str) else text.grid(part.columns, "simple", part.left)
        for part in parts(network)
    )


def _notes(network: Network) -> list[str]:
    notes = []
    if network.result and (alone := network.result.fixed_cost) is not None:
        notes.append(_saving(network, alone))
    if network.searched:
        notes.append("No assignment was given. This one is the best found, not proven the best.")
    if network.result and network.result.lower_bound is not None:
        notes.append(bounds.sentence(network.result))
    if network.instance.geographic:
        notes.append(text.GEODESIC_NOTE)
    return notes


def _saving(network: Network, alone: float) -> str:
    cost, saving = text.column([alone, alone - network.cost])
    found = " with the best assignment found" * (network.design.assignment is not None)
    share = f" ({text.fixed(100 * (1 - network.cost / alone), 1)} %)" if alone else ""
    return f"The fixed hubs alone cost {cost}{found}. The saving is {saving}{share}."


def _heading(network: Network) -> str:
    instance, rates = network.instance, network.problem.rates
    if instance.flows is not None:
        demand = f"{instance.flows.nnz:,} flows"
    else:
        demand = "unit demand" if np.all(instance.weights == 1) else "demand from weights"
    heading = (
        f"{text.one_line(instance.name)}: {len(instance):,} points, {demand}; "
        f"p = {len(network.hubs)}, α = {rates.alpha:g}, χ = {rates.collection:g}, "
        f"δ = {rates.distribution:g}"
    )
    if restrictions := text.restrictions(network.problem):
        heading += f"; {restrictions}"
    if solution := network.result:
        early = "; stopped early, with the best so far" if solution.stopped_early else ""
        heading += f"\n{solution.method}, T = {len(solution.starts)}, seed {solution.seed}{early}"
    return heading


def _cost_table(network: Network) -> TextTable:
    costs = [*network.split.values(), network.cost]
    return TextTable(
        "Cost",
        {
            "": [*network.split, "total"],
            "cost": text.column(costs),
            "%": [
                text.fixed(100 * cost / network.cost if network.cost else None, 1) for cost in costs
            ],
        },
        left=[""],
    )


def _hub_table(network: Network) -> TextTable:
    columns = network.hub_columns()
    hub, x, y, nearest, distance, throughput, *_ = columns
    # Enough digits to tell places apart, also far from the origin.
    extent = max(float(np.ptp(network.instance.points, axis=0).max()), 1e-300)
    digits = int(np.clip(6 + np.log10(max(float(np.abs(network.hubs).max()) / extent, 1)), 6, 16))
    shown = {
        hub: list(map(str, columns[hub])),
        x: text.column(columns[x], digits),
        y: text.column(columns[y], digits),
        "nearest point": list(map(text.one_line, columns[nearest])),
        distance.replace("_km", " (km)"): text.column(columns[distance], 4),
        throughput: text.column(columns[throughput], 5),
    }
    if "fixed" in columns:
        shown["status"] = ["fixed" if fixed else "new" for fixed in columns["fixed"]]
    if "site" in columns:
        shown["site"] = list(map(text.one_line, columns["site"]))
    return TextTable("Hubs", shown, left=["nearest point", "status", "site"])
