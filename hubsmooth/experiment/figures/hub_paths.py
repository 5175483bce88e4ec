"""Figure 4.2: where each hub goes as α grows, with close-ups of those that move most."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hubsmooth.experiment.figures import units
from hubsmooth.experiment.figures.figure_data import Paths
from hubsmooth.report.maps import drawing, palette
from hubsmooth.report.maps.basemap import backdrop
from hubsmooth.report.maps.basemap.chart import Chart
from hubsmooth.report.maps.basemap.framing import close_up, fit

_WIDTH = 7.0  # inches, like the rest: a page's text width
_TICKS, _TITLE, _EDGE = 0.55, 0.55, 0.12  # room beside a panel, and between two rows of them
_CLOSE_UPS = 4
_WIDE = 0.75  # height over width: below a flatter map, the close-ups stand in one row

_Box = tuple[float, float, float, float]


def draw(paths: Paths) -> Figure:
    chart = fit(paths.points, paths.places.reshape(-1, 2), paths.geographic)
    height, whole, boxes = _layout(chart.shape, below=0.85)
    figure = Figure((_WIDTH, height))
    overview = drawing.add_axes(figure, *whole)
    _add_paths(overview, chart, paths, 3.5)
    if not paths.geographic:
        overview.set_xlabel(units.label("x", _power(paths)))
        overview.set_ylabel(units.label("y", _power(paths)), labelpad=0)
    colours = palette.colours(paths.places.shape[1])
    for hub, place in enumerate(chart.place(paths.places[0])):
        number, colour = str(hub + 1), colours[hub]
        overview.annotate(number, place, (7, 3), textcoords="offset points", color=colour)
    for hub, box in enumerate(boxes[: len(colours)]):
        axes = drawing.add_axes(figure, *box)
        _add_paths(axes, close_up(chart, paths.places[:, hub]), paths, 6)
        title = f"hub {hub + 1}: {paths.displacements[hub]:.1f} % of σ"
        axes.set_title(title, fontsize=min(10, 7.3 * box[2]), color=colours[hub], y=1)
    first, last = (f"α = {paths.alphas[end]:g}" for end in (0, -1))
    key = [
        Line2D([], [], ls="", marker="o", ms=3, color="0.7", label="point"),
        Line2D([], [], ls="", marker="o", mfc="none", color="k", label=first),
        Line2D([], [], marker=".", lw=1, color="k", label="values of α between"),
        Line2D([], [], ls="", marker="s", color="k", label=last),
    ]
    drawing.add_key(figure, key, paths.note + backdrop.caption(chart))
    return figure


def _layout(shape: float, below: float) -> tuple[float, _Box, list[_Box]]:
    """The figure's height, and the left, bottom, width and height of each panel."""
    if shape < _WIDE:
        step, width = (_WIDTH - _EDGE) / _CLOSE_UPS, _WIDTH - _TICKS - 2 * _EDGE
        side = step - _TICKS
        boxes = [(_TICKS + column * step, below, side, side) for column in range(_CLOSE_UPS)]
        bottom = below + side + _TITLE + 0.2
        whole = _TICKS + _EDGE, bottom, width, width * shape
        return bottom + width * shape + _EDGE, whole, boxes
    side = 1.35
    lefts = [_WIDTH - _EDGE - 2 * side - _TICKS, _WIDTH - _EDGE - side]
    boxes = [(x, y, side, side) for y in (below + side + _TITLE, below) for x in lefts]
    whole = _TICKS + _EDGE, below, lefts[0] - 2 * _TICKS - 1.3 * _EDGE, 2 * side + _TITLE
    return below + whole[3] + 0.32, whole, boxes


def _power(paths: Paths) -> int:
    return units.power_for(np.ptp(paths.points, axis=0).max() / 10, plain_below=1e3)


def _set_ticks(axes: Axes, chart: Chart, unit: float) -> None:
    """Fewer along the bottom where they need many digits."""
    digits = 2 + np.log10(max(np.abs(chart.view[:, 0]).max() / min(chart.size[0], 10 * unit), 1))
    counts = drawing.inches(axes) * (min(2.7, 9 / digits), 3.4)
    for axis, count in zip((axes.xaxis, axes.yaxis), counts, strict=True):
        axis.set_major_locator(MaxNLocator(max(round(count), 2), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value / unit:z.10g}".replace("-", "−"))


def _add_paths(axes: Axes, chart: Chart, paths: Paths, marker: float) -> None:
    drawing.set_up_map(axes, chart, backdrop.layers(chart), ticks=True)
    if not paths.geographic:
        _set_ticks(axes, chart, 10.0 ** _power(paths))
    dots = chart.place(paths.points)
    size = np.clip(55 / np.sqrt(len(dots)), 0.8, 4)
    axes.plot(*dots.T, "o", ms=size, mew=0, color="0.7", rasterized=len(dots) > 2000)
    colours = palette.colours(paths.places.shape[1])
    for path, colour in zip(paths.places.swapaxes(0, 1), colours, strict=True):
        drawing.add_like_lines(axes, chart.routes(path[:-1], path[1:])[0], color=colour, lw=1)
        stops = chart.place(path)
        axes.plot(*stops.T, ".", color=colour, ms=marker / 1.5)
        axes.plot(*stops[0], "o", color=colour, mfc="none", ms=1.3 * marker)
        axes.plot(*stops[-1], "s", color=colour, ms=marker)
