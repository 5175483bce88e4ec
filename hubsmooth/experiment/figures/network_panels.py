"""Figure 4.1: a panel for each row, with every arc that carries flow."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hubsmooth.experiment.figures.figure_data import Networks, Panel
from hubsmooth.report.maps import drawing
from hubsmooth.report.maps.basemap import backdrop
from hubsmooth.report.maps.basemap.chart import Chart
from hubsmooth.report.maps.basemap.framing import fit

_WIDTH = 7.0  # inches, like the rest: a page's text width
_GAP, _TITLE, _KEY = 0.1, 0.26, 0.42
_ARC, _HUB = "#56A0D3", "#D55E00"
_MANY = 2000  # arcs; a PDF holds more as a picture


def draw(networks: Networks) -> Figure:
    panels, points = networks.panels, networks.points
    chart = fit(points, np.vstack([panel.hubs for panel in panels]), networks.geographic)
    layers, dots = backdrop.layers(chart), chart.place(points)
    across = max(1, math.ceil(math.sqrt(len(panels) * min(1, 0.9 * chart.shape + 0.1))))
    down = math.ceil(len(panels) / across)
    width = (_WIDTH - _GAP) / across - _GAP
    caption = networks.note + backdrop.caption(chart)
    height, below = width * chart.shape, _KEY + 0.12 * bool(caption)
    figure = Figure((_WIDTH, down * (height + _TITLE) + below))
    letters = max(len(panel.title) for panel in panels)
    for number, panel in enumerate(panels):
        row, column = divmod(number, across)
        corner = _GAP + column * (width + _GAP), below + (down - 1 - row) * (height + _TITLE)
        axes = drawing.add_axes(figure, *corner, width, height)
        drawing.set_up_map(axes, chart, layers, ticks=False)
        _add_network(axes, chart, points, dots, panel)
        axes.set_title(panel.title, fontsize=min(9, 125 * width / letters), y=1, pad=4)
    key = [
        Line2D([], [], ls="", marker="o", ms=3, color="0.2", label="point"),
        Line2D([], [], ls="", marker="s", mfc=_HUB, color="black", label="hub"),
        Line2D([], [], color=_ARC, lw=0.8, label="access arc"),
        Line2D([], [], color="black", label="hub-to-hub link in use"),
    ]
    drawing.add_key(figure, key, caption)
    return figure


def _add_network(
    axes: Axes, chart: Chart, points: np.ndarray, dots: np.ndarray, panel: Panel
) -> None:
    area, many = min(6, 600 / len(dots)), len(panel.arcs) > _MANY
    arcs, _ = chart.routes(points[panel.arcs[:, 0]], panel.hubs[panel.arcs[:, 1]])
    drawing.add_like_lines(axes, arcs, color=_ARC, lw=max(area / 12, 0.05), rasterized=many)
    axes.plot(*dots.T, "o", ms=max(area**0.5, 0.5), mew=0, color="0.2", rasterized=many)
    links, _ = chart.routes(*panel.hubs[panel.links.T])
    drawing.add_like_lines(axes, links, color="black", lw=min(1.4, 6 / len(panel.hubs)))
    axes.plot(*chart.place(panel.hubs).T, "s", ms=5.1, mfc=_HUB, mec="black", mew=0.6)
