"""A network laid out on a page: what both the picture and the report's map show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.io.towns import CREDIT, TownSites
from hubsmooth.report import text
from hubsmooth.report.maps import visible_arcs
from hubsmooth.report.maps.basemap import backdrop
from hubsmooth.report.maps.basemap.chart import Chart
from hubsmooth.report.maps.basemap.framing import fit
from hubsmooth.report.network import Network

_THINNEST = 0.3  # typographic points


@dataclass(frozen=True, eq=False)
class Scene:
    chart: Chart
    layers: list[backdrop.Layer]
    points: Floats
    flow: Floats  # of each point, out and in
    main_hub: Ints  # of each point
    hubs: Floats
    spare_sites: Floats
    spare_site_names: list[str]
    arcs: visible_arcs.Arcs
    links: visible_arcs.Arcs

    @cached_property
    def heaviest(self) -> float:
        return max(self.arcs.flow.max(initial=0), self.links.flow.max(initial=0)) or self.flow.max()

    @cached_property
    def active(self) -> int:
        """How many points have flow."""
        return int(np.count_nonzero(self.flow))

    @property
    def crowded(self) -> bool:
        return self.active > visible_arcs.ALL_ARCS

    @property
    def bundled(self) -> bool:
        return self.active > visible_arcs.MAIN_ARCS

    @property
    def arcs_note(self) -> str:
        if self.bundled:
            return "main arcs, bundled by area"
        return "main arcs to hubs" if self.crowded else "arc to a hub"

    def widths(self, flows: Floats) -> Floats:
        """In typographic points. Links multiply with the hubs, so they get thinner."""
        widest = np.clip(33 / len(self.hubs), 1.5, 5.5)
        return np.maximum(widest * (flows / self.heaviest), _THINNEST)

    def diameters(self, count: int) -> Floats:
        """Of the points' dots when `count` are shown: the area follows the flow."""
        usual = np.clip(85 / np.sqrt(count), 0.8, 4.5)
        relative = np.sqrt(self.flow / self.flow[self.flow > 0].mean())
        return np.clip(usual * relative, 0.6 * usual, min(3.5 * usual, 9))


def lay_out(network: Network) -> Scene:
    instance, evaluation = network.instance, network.evaluation
    access = evaluation.collected + evaluation.distributed
    flow = access.sum(axis=1) + evaluation.routed.direct_flows
    chart = fit(instance.points[flow > 0], network.hubs, instance.geographic)
    points = chart.place(instance.points)
    sites, site_names = _spare_sites(network)
    return Scene(
        chart,
        backdrop.layers(chart),
        points,
        flow,
        np.where(
            access.any(axis=1), access.argmax(axis=1), evaluation.distances.from_hub.argmin(axis=1)
        ),
        chart.place(network.hubs),
        chart.place(sites),
        site_names,
        visible_arcs.arcs(network, chart, points, access),
        visible_arcs.links(network, chart),
    )


def title(network: Network) -> str:
    problem = network.problem
    unit = f" ({unit})" if (unit := text.cost_unit(problem)) else ""
    alpha = f", α = {problem.alpha:g}" * (problem.demand != "serve")
    what = "dearest route" if problem.objective == "center" else "cost"
    single = ", single allocation" * (network.problem.allocation == "single")
    cost = text.column([network.cost])[0]
    facts = f"p = {len(network.hubs)}{alpha}{single}, {what} {cost}"
    return f"{text.shortened(network.instance.name, 30)}: {facts}{unit}"


def credit(network: Network, scene: Scene) -> str:
    towns = f" {CREDIT}." * bool(network.towns)
    roads = " Roads © OpenStreetMap contributors." * bool(network.road_lines)
    return backdrop.caption(scene.chart) + towns + roads


def _spare_sites(network: Network) -> tuple[Floats, list[str]]:
    """The sites that were not chosen, unless they are simply the points or the towns."""
    sites = network.problem.sites
    if (
        not sites
        or isinstance(sites, TownSites)
        or np.array_equal(sites.coordinates, network.instance.points)
    ):
        return np.empty((0, 2)), []
    table = network.problem.site_table
    spare = table.take(np.setdiff1d(np.arange(len(table)), network.site_rows))
    return spare.coordinates, list(spare.labels)
