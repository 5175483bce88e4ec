"""What the figures share. Nothing here changes matplotlib's settings, which all threads share."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text

from hubsmooth.report.maps.basemap import backdrop
from hubsmooth.report.maps.basemap.chart import Chart, EarthChart
from hubsmooth.report.maps.basemap.polylines import Lines

_DPI = 200
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},  # so that the bytes repeat
}


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """In inches. A layout engine would draw the figure several times to find them."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def inches(axes: Axes) -> np.ndarray:
    """Its width and height."""
    return np.divide(axes.bbox.size, axes.figure.dpi)


def set_up_map(axes: Axes, chart: Chart, layers: Sequence[backdrop.Layer], ticks: bool) -> None:
    axes.set(xlim=chart.view[:, 0], ylim=chart.view[:, 1], aspect="equal")
    axes.tick_params(labelsize=8)
    if not ticks:
        axes.set(xticks=[], yticks=[])
    elif isinstance(chart, EarthChart):
        for number, axis in enumerate((axes.xaxis, axes.yaxis)):
            found = backdrop.ticks(chart, number, 2 * inches(axes)[number])
            axis.set_ticks(list(found), list(found.values()))
        axes.tick_params(length=2, colors="0.4", labelsize=7)
    axes.set_frame_on(not layers)  # they bring their own
    for lines, colour, width in layers:
        fill, edge = ("none", colour) if width else (colour, "none")
        paths = PathCollection([_path(lines)], facecolors=fill, edgecolors=edge, lw=width, zorder=0)
        axes.add_collection(paths, autolim=False)
    if layers:
        paths.set_clip_on(False)  # the frame, which would lose its outer half


def add_dots(axes: Axes, places: np.ndarray, **style: Any) -> None:
    axes.scatter(places[:, 0], places[:, 1], **style)


def add_lines(axes: Axes, lines: Lines, **style: Any) -> None:
    axes.add_collection(LineCollection(lines.pieces(), **style), autolim=False)


def add_like_lines(axes: Axes, lines: Lines, **style: Any) -> None:
    """Lines of one style are far quicker as one path, broken by gaps."""
    axes.plot(*np.insert(lines.vertices, lines.starts, np.nan, axis=0).T, **style)


def add_key(figure: Figure, key: Sequence[Line2D], caption: str) -> None:
    """At the foot of the figure."""
    above = 0.12 * bool(caption) / figure.get_figheight()
    style: dict[str, Any] = {"loc": "lower center", "ncols": 4, "frameon": False, "fontsize": 9}
    figure.legend(handles=key, bbox_to_anchor=(0.5, above), **style)
    figure.text(0.5, above / 2, caption, ha="center", fontsize=6, color="0.4")


def file_bytes(figure: Figure, suffix: str) -> bytes:
    for words in figure.findobj(Text):
        words.set_usetex(False)  # a user's settings must not make a result depend on TeX
    file = io.BytesIO()
    figure.savefig(file, format=suffix, dpi=_DPI, **_OPTIONS[suffix])
    return file.getvalue()


def _path(lines: Lines) -> Path:
    codes = np.full(len(lines.line), Path.LINETO)
    codes[lines.starts] = Path.MOVETO
    return Path(lines.vertices, codes)
