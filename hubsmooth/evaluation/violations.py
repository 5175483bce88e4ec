"""The constraints that a routed design breaks, in words."""

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.errors import listed, quoted
from hubsmooth.evaluation.legs import Legs
from hubsmooth.evaluation.pairwise import Routed
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import Design, Problem

ROOM = 1 + 1e-9  # times a capacity: a load up to this is within it, as sums are rounded


def violations(problem: Problem, design: Design, distances: Legs, routed: Routed) -> list[str]:
    instance, found = problem.instance, []
    if len(routed.unrouted):
        found.append(f"there is no route for {flows_in_words(instance, routed.unrouted)}")
    loads, capacities = hub_loads(routed.flows), problem.capacities(design)
    verb = "delivers" if problem.demand == "serve" else "collects"
    for hub in np.flatnonzero(loads > capacities * ROOM).tolist():
        load = f"{loads[hub]:,.10g}, above its capacity of {capacities[hub]:,.10g}"
        found.append(f"{_hub(problem, design, hub)} {verb} {load}")
    if problem.max_distance < np.inf and len(far := far_points(problem, distances, routed.flows)):
        names = listed([instance.name_of(point) for point in far.tolist()])
        found.append(
            f"a leg longer than the max_distance of {problem.max_distance:g} serves {names}"
        )
    if problem.self_allocation and design.assignment is not None:
        nodes = problem.site_table.nodes[design.sites]
        for hub, point in enumerate(nodes.tolist()):
            if 0 <= point < len(instance) and nodes[design.assignment[point] - 1] != point:
                name = quoted(instance.name_of(point))
                found.append(f"{name} is hub {hub + 1} itself, but is assigned to another")
    return found


def hub_loads(flows: Legs) -> Floats:
    """What counts against each hub's capacity: the flow whose first hub it is."""
    return flows.between.sum(axis=1)


def far_points(problem: Problem, distances: Legs, flows: Legs) -> Ints:
    """The points that use a leg beyond the maximum distance."""
    outward = (flows.to_hub > 0) & (distances.to_hub > problem.max_distance)
    inward = (flows.from_hub > 0) & (distances.from_hub > problem.max_distance)
    return np.flatnonzero((outward | inward).any(axis=1))


def flows_in_words(instance: Instance, pairs: Ints) -> str:
    ends = [[quoted(instance.name_of(point)) for point in pair] for pair in pairs[:3].tolist()]
    shown = ", ".join(f"to {to}" if start == to else f"from {start} to {to}" for start, to in ends)
    more = f" and {len(pairs) - len(ends):,} more" * (len(pairs) > len(ends))
    return f"the flow{'s' * (len(pairs) > 1)} {shown}{more}"


def _hub(problem: Problem, design: Design, hub: int) -> str:
    label = "" if design.sites is None else problem.site_table.labels[design.sites[hub]]
    return f"hub {hub + 1}" + f" ({quoted(label)})" * bool(label)
