"""The figures of an experiment: those of the dissertation, and cost against p."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hubsmooth.experiment.statistics import Row, follow_hubs
from hubsmooth.model import Instance
from hubsmooth.report import drawing
from hubsmooth.routing import route

_WIDTH = 7.0  # inches: a page's text width


def networks(instance: Instance, rows: Sequence[Row]) -> Figure:
    """Figure 4.1: a panel for each row, with every arc that carries flow."""
    across = math.ceil(math.sqrt(len(rows)))
    down = math.ceil(len(rows) / across)
    height = down * (_WIDTH / across * drawing.map_shape(instance) + 0.15) + 0.3
    figure = Figure((_WIDTH, height), layout="constrained")
    points = drawing.on_page(instance, instance.points)
    dot, many = min(6, 600 / len(points)), len(points) > 2000
    for number, row in enumerate(rows, 1):
        axes, solution = figure.add_subplot(down, across, number), row.solution
        routing = route(instance, solution.hubs, solution.rates)
        hubs = drawing.on_page(instance, solution.hubs)
        point, hub = np.nonzero(routing.allocated)
        drawing.add_lines(
            axes, points[point], hubs[hub], color="#56A0D3", lw=dot / 12, rasterized=many
        )
        a, b = np.nonzero(np.triu(routing.transferred + routing.transferred.T, 1))
        drawing.add_lines(axes, hubs[a], hubs[b], color="black", lw=1.4, zorder=3)
        axes.scatter(*points.T, dot, "0.2", lw=0, zorder=2, rasterized=many)
        axes.scatter(*hubs.T, 26, "#D55E00", "s", edgecolors="black", lw=0.6, zorder=4)
        drawing.set_up_map(axes, instance)
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
        which = f"p = {solution.p}, " * (len({row.solution.p for row in rows}) > 1)
        arcs = f"{len(point):,} access arcs"
        axes.set_title(f"{which}α = {solution.rates.alpha:g}: {arcs}", fontsize=min(9, 27 / across))
    key = [
        Line2D([], [], ls="", marker="o", ms=3, color="0.2", label="point"),
        Line2D([], [], ls="", marker="s", mfc="#D55E00", color="black", label="hub"),
        Line2D([], [], color="#56A0D3", lw=0.8, label="access arc"),
        Line2D([], [], color="black", label="hub-to-hub link in use"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def trajectories(instance: Instance, rows: Sequence[Row]) -> Figure:
    """Figure 4.2: where each hub goes as α grows."""
    paths = follow_hubs(instance, rows)
    figure = Figure((_WIDTH, 5.5 * drawing.map_shape(instance) + 0.5), layout="constrained")
    axes = figure.add_subplot()
    axes.scatter(
        *drawing.on_page(instance, instance.points).T, min(10, 2000 / len(instance)), "0.7"
    )
    places = drawing.on_page(instance, paths.places)
    for hub, colour in enumerate(drawing.hub_colours(places.shape[1])):
        label = f"hub {hub + 1}: {paths.displacements[hub]:.1f} % of σ"
        axes.plot(*places[:, hub].T, ".-", color=colour, ms=3, lw=1.1, label=label)
        axes.plot(*places[0, hub], "o", color=colour, mfc="none", ms=6)
        axes.plot(*places[-1, hub], "s", color=colour, ms=4)
        axes.annotate(
            str(hub + 1), places[0, hub], (6, 5), textcoords="offset points", color=colour
        )
    axes.plot([], [], "o", color="black", mfc="none", label=f"α = {paths.alphas[0]:g}")
    axes.plot([], [], "s", color="black", ms=4, label=f"α = {paths.alphas[-1]:g}")
    drawing.set_up_map(axes, instance)
    axes.legend(title="Displacement", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def cost_against_p(instance: Instance, rows: Sequence[Row]) -> Figure:
    figure = Figure((5.5, 3.4), layout="constrained")
    axes = figure.add_subplot()
    alphas = sorted({row.solution.rates.alpha for row in rows})
    for alpha, colour in zip(alphas, drawing.hub_colours(len(alphas)), strict=True):
        solutions = (row.solution for row in rows if row.solution.rates.alpha == alpha)
        curve = np.array(sorted((solution.p, solution.cost) for solution in solutions))
        axes.plot(*curve.T, "o-", color=colour, ms=4, label=f"α = {alpha:g}")
    if published := [(row.solution.p, row.published.cost) for row in rows if row.published]:
        axes.plot(*np.array(published).T, "x", color="black", ms=7, mew=0.8, label="published")
    unit = " (flow × km)" if instance.projection else ""
    axes.set(xlabel="number of hubs, p", ylabel=f"cost{unit}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="y", useOffset=False, useMathText=True)
    axes.grid(color="0.92")
    axes.legend(frameon=False, ncols=math.ceil(len(alphas) / 10))
    return figure


KINDS = {"networks": networks, "trajectories": trajectories, "cost": cost_against_p}
