"""A plan in words and tables, for the terminal and the report, and as JSON."""

from typing import Any, NamedTuple

import numpy as np

from hubsmooth.model.outcome import RESULT_FORMAT
from hubsmooth.report import bounds, input_summary, provenance, text
from hubsmooth.report.network import Plan


class Listing(NamedTuple):
    """A table whose cells are already text."""

    title: str
    columns: dict[str, list[str]]
    left: list[str]  # the headings of the columns that hold words


def document(plan: Plan) -> dict[str, Any]:
    instance, solution = plan.instance, plan.outcome
    values: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "instance": instance.name,
        "p": len(plan.hubs),
        **plan.rates._asdict(),
        "allocation": plan.model.allocation,
        "cost": plan.cost,
        "cost_split": plan.split,
        "hubs": plan.hubs.tolist(),
        **{key: plan.hub_columns()[key] for key in ("nearest", "throughput")},
        **model_values(plan),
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


def model_values(plan: Plan) -> dict[str, Any]:
    """What fixed hubs, sites and single allocation add to the JSON."""
    values: dict[str, Any] = {}
    if plan.model.fixed:
        values["fixed"] = plan.fixed
    if plan.outcome and plan.outcome.fixed_cost is not None:
        values |= {"fixed_cost": plan.outcome.fixed_cost, "saving": plan.outcome.saving}
    if plan.model.sites or any(plan.sites):
        values["sites"] = plan.sites
    if plan.assignment is not None:
        values["assignment"] = plan.assignment.tolist()
    if plan.searched:
        values["assignment_is"] = "best found"
    return values


def parts(plan: Plan) -> list[str | Listing]:
    """Paragraphs of plain text and tables, the heading first. The report shows them all too."""
    read = input_summary.summary(plan.instance)
    return [_heading(plan), read, _cost_table(plan), _hub_table(plan), *_notes(plan)]


def for_terminal(plan: Plan) -> str:
    return "\n\n".join(
        part if isinstance(part, str) else text.grid(part.columns, "simple", part.left)
        for part in parts(plan)
    )


def _notes(plan: Plan) -> list[str]:
    notes = []
    if plan.outcome and (alone := plan.outcome.fixed_cost) is not None:
        notes.append(_saving(plan, alone))
    if plan.searched:
        notes.append("No assignment was given. This one is the best found, not proven the best.")
    if plan.outcome and plan.outcome.lower_bound is not None:
        notes.append(bounds.sentence(plan.outcome))
    if plan.instance.geographic:
        notes.append(text.GEODESIC_NOTE)
    return notes


def _saving(plan: Plan, alone: float) -> str:
    cost, saving = text.column([alone, alone - plan.cost])
    found = " with the best assignment found" * (plan.assignment is not None)
    share = f" ({text.fixed(100 * (1 - plan.cost / alone), 1)} %)" if alone else ""
    return f"The fixed hubs alone cost {cost}{found}. The saving is {saving}{share}."


def _heading(plan: Plan) -> str:
    instance, rates = plan.instance, plan.rates
    if instance.flows is not None:
        demand = f"{instance.flows.nnz:,} flows"
    else:
        demand = "unit demand" if np.all(instance.weights == 1) else "demand from weights"
    heading = (
        f"{text.one_line(instance.name)}: {len(instance):,} points, {demand}; "
        f"p = {len(plan.hubs)}, α = {rates.alpha:g}, χ = {rates.collection:g}, "
        f"δ = {rates.distribution:g}"
    )
    if restrictions := text.restrictions(plan.model):
        heading += f"; {restrictions}"
    if solution := plan.outcome:
        early = "; stopped early, with the best so far" if solution.stopped_early else ""
        heading += f"\n{solution.method}, T = {len(solution.starts)}, seed {solution.seed}{early}"
    return heading


def _cost_table(plan: Plan) -> Listing:
    costs = [*plan.split.values(), plan.cost]
    return Listing(
        "Cost",
        {
            "": [*plan.split, "total"],
            "cost": text.column(costs),
            "%": [text.fixed(100 * cost / plan.cost if plan.cost else None, 1) for cost in costs],
        },
        left=[""],
    )


def _hub_table(plan: Plan) -> Listing:
    columns = plan.hub_columns()
    hub, x, y, nearest, distance, throughput, *_ = columns
    # Enough digits to tell places apart, also far from the origin.
    extent = max(float(np.ptp(plan.instance.points, axis=0).max()), 1e-300)
    digits = int(np.clip(6 + np.log10(max(float(np.abs(plan.hubs).max()) / extent, 1)), 6, 16))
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
    return Listing("Hubs", shown, left=["nearest point", "status", "site"])
