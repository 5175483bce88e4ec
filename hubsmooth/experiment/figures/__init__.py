"""The figures of an experiment: those of the dissertation, and cost against p."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hubsmooth.experiment.statistics import Row, follow_hubs
from hubsmooth.model.instance import Instance
from hubsmooth.report import drawing
from hubsmooth.routing import route

_WIDTH = 7.0  # inches: a page's text width
_CLOSE_UPS = 4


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
        drawing.add_dots(axes, points, s=dot, c="0.2", lw=0, zorder=2, rasterized=many)
        drawing.add_dots(
            axes, hubs, s=26, c="#D55E00", marker="s", edgecolors="black", lw=0.6, zorder=4
        )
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
    drawing.add_key(figure, key)
    return figure


def trajectories(instance: Instance, rows: Sequence[Row]) -> Figure:
    """Figure 4.2: where each hub goes as α grows, with close-ups of those that move most."""
    paths = follow_hubs(instance, rows)
    points, places = (drawing.on_page(instance, at) for at in (instance.points, paths.places))
    colours = drawing.hub_colours(places.shape[1])
    figure = Figure((_WIDTH, 4.6), layout="constrained")
    panels = figure.add_gridspec(2, 3, width_ratios=(1.45, 1, 1), hspace=0.12)

    def draw(axes: Axes, marker: float) -> None:
        drawing.add_dots(axes, points, s=min(10, 2000 / len(points)), c="0.7")
        for path, colour in zip(places.swapaxes(0, 1), colours, strict=True):
            axes.plot(*path.T, ".-", color=colour, ms=marker / 1.5, lw=1)
            axes.plot(*path[0], "o", color=colour, mfc="none", ms=1.3 * marker)
            axes.plot(*path[-1], "s", color=colour, ms=marker)
        drawing.set_up_map(axes, instance)
        axes.tick_params(labelsize=8)

    overview = figure.add_subplot(panels[:, 0])
    draw(overview, 3.5)
    for hub, colour in enumerate(colours):
        overview.annotate(
            str(hub + 1), places[0, hub], (7, 3), textcoords="offset points", color=colour
        )
        if hub >= _CLOSE_UPS:
            continue
        axes = figure.add_subplot(panels[hub // 2, 1 + hub % 2])
        draw(axes, 6)
        low, high = places[:, hub].min(axis=0), places[:, hub].max(axis=0)
        reach = max(0.65 * (high - low).max(), 0.005 * np.ptp(points, axis=0).max()) or 1.0
        (x, y), title = (low + high) / 2, f"hub {hub + 1}: {paths.displacements[hub]:.1f} % of σ"
        axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), xlabel="", ylabel="")
        axes.set_title(title, fontsize=10, color=colour)
    key = [
        Line2D([], [], ls="", marker="o", ms=3, color="0.7", label="point"),
        Line2D([], [], ls="", marker="o", mfc="none", color="k", label=f"α = {paths.alphas[0]:g}"),
        Line2D([], [], marker=".", lw=1, color="k", label="values of α between"),
        Line2D([], [], ls="", marker="s", color="k", label=f"α = {paths.alphas[-1]:g}"),
    ]
    drawing.add_key(figure, key)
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
