"""Cost against p, with a curve for each α."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hubsmooth.experiment.figures import units
from hubsmooth.experiment.figures.figure_data import Costs
from hubsmooth.report.maps import drawing, palette

_SIZE = 5.6, 3.5  # inches, like the next two
_BELOW, _ABOVE, _DIGIT = 0.52, 0.12, 0.09
_IN_LEGEND = 6  # values of α; more get a colour bar
_MARKED = 40  # values of p; more are not marked one by one


def draw(costs: Costs) -> Figure:
    figure = Figure(_SIZE)
    axes = figure.add_axes((0, 0, 1, 1))
    power = units.power_for(costs.rows[:, 2].max(), plain_below=1e6)
    rows = costs.rows[np.lexsort(costs.rows.T[1::-1])] / (1, 1, 10.0**power)
    alphas, firsts = np.unique(rows[:, 0], return_index=True)
    curves = np.split(rows[:, 1:], firsts[1:])
    if many := len(alphas) > _IN_LEGEND:
        _add_shaded(figure, axes, alphas, curves)
    else:
        for alpha, curve, colour in zip(alphas, curves, palette.COLOURS, strict=False):
            style = "o-" if len(curve) <= _MARKED else "-"
            axes.plot(*curve.T, style, color=colour, ms=4, label=f"α = {alpha:g}")
    if len(costs.published):
        published = costs.published / (1, 10.0**power)
        axes.plot(*published.T, "x", color="black", ms=7, mew=0.8, label="published")
    if len(costs.published) or not many:
        axes.legend(frameon=False, loc="best")
    axes.set_xlabel("number of hubs, p")
    axes.set_ylabel(units.label("cost", power, costs.unit))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    _fit(axes, right=0.95 if many else 0.15)
    return figure


def _add_shaded(figure: Figure, axes: Axes, alphas: np.ndarray, curves: list[np.ndarray]) -> None:
    lines = LineCollection(curves, array=alphas, cmap="viridis", lw=1)
    axes.add_collection(lines)
    axes.autoscale_view()
    bar = drawing.add_axes(figure, _SIZE[0] - 0.82, _BELOW, 0.14, _SIZE[1] - _BELOW - _ABOVE)
    figure.colorbar(lines, cax=bar, label="α")


def _fit(axes: Axes, right: float) -> None:
    """Leave just the room that the costs' labels need."""
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ticks = axes.get_yticks()
    decimals = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 0.01))
    axes.yaxis.set_major_formatter(f"{{x:,.{decimals}f}}")
    left = 0.42 + _DIGIT * len(f"{ticks[-1]:,.{decimals}f}")
    width, height = _SIZE[0] - left - right, _SIZE[1] - _BELOW - _ABOVE
    axes.set_position(np.divide([left, _BELOW, width, height], _SIZE * 2).tolist())
