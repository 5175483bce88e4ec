"""Which of a plan's arcs and links a map draws. All of them would hide a large network."""

from typing import NamedTuple

import numpy as np

from hubsmooth.model.instance import Floats, Ints
from hubsmooth.report.maps.basemap.chart import Chart
from hubsmooth.report.maps.basemap.polylines import Lines
from hubsmooth.report.network import Plan

ALL_ARCS, MAIN_ARCS = 100, 5000  # up to so many points with flow; beyond, arcs are bundled
_MAIN_SHARE = 0.2  # of the flow of a point or an area
_GRID = 26  # areas across the map
_MOST_LINKS = 1500


class Strands(NamedTuple):
    lines: Lines  # on the page
    flow: Floats  # of each line
    hub: Ints  # at its end


def arcs(plan: Plan, chart: Chart, on_page: Floats, access: Floats) -> Strands:
    """`access` is the flow between each point and hub."""
    ends, active = plan.instance.points, np.flatnonzero(access.any(axis=1))
    if len(active) > MAIN_ARCS:
        central, access = _by_area(chart, on_page[active], access[active])
        ends = ends[active[central]]
    drawn = access > 0
    if len(active) > ALL_ARCS:
        least = np.minimum(_MAIN_SHARE * access.sum(axis=1), access.max(axis=1))
        drawn &= access >= least[:, None]
    end, hub = np.nonzero(drawn)
    return _strands(chart, ends[end], plan.hubs, hub, access[end, hub])


def links(plan: Plan, chart: Chart) -> Strands:
    both_ways = np.triu(plan.routing.transferred + plan.routing.transferred.T, 1)
    used = np.argwhere(both_ways)
    a, b = used[np.argsort(both_ways[*used.T])[-_MOST_LINKS:]].T
    return _strands(chart, plan.hubs[a], plan.hubs, b, both_ways[a, b])


def _by_area(chart: Chart, points: Floats, access: Floats) -> tuple[Ints, Floats]:
    """For each cell of a grid: the point nearest to its centre of flow, and its flow by hub."""
    grid = (points - chart.view[0]) / chart.size.max() * _GRID
    area = np.unique(grid.astype(int) @ (1, _GRID + 1), return_inverse=True)[1]
    flow = access.sum(axis=1)
    moments = np.column_stack([np.bincount(area, flow * axis) for axis in grid.T])
    centres = moments / np.bincount(area, flow)[:, None]
    order = np.lexsort([np.hypot(*(grid - centres[area]).T), area])
    central = order[np.diff(area[order], prepend=-1) > 0]
    return central, np.column_stack([np.bincount(area, to_hub) for to_hub in access.T])


def _strands(chart: Chart, starts: Floats, hubs: Floats, hub: Ints, flow: Floats) -> Strands:
    long = np.flatnonzero((starts != hubs[hub]).any(axis=1))  # a hub may sit on a point
    lines, route = chart.routes(starts[long], hubs[hub[long]])
    return Strands(lines, flow[long[route]], hub[long[route]])
