"""What the figures share: colours, the axes of a map, and saving."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from hubsmooth.errors import warn
from hubsmooth.model.geography import wrapped
from hubsmooth.model.instance import Floats, Instance

# Okabe and Ito's colours, which readers with colour blindness can tell apart
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]


def hub_colours(p: int) -> np.ndarray:
    if p <= len(_COLOURS):
        return to_rgba_array(_COLOURS[:p])
    return colormaps["tab20"](np.r_[0:20:2, 1:20:2][np.arange(p) % 20])


def on_page(instance: Instance, coordinates: Floats) -> Floats:
    """Longitudes are made continuous, so that the 180th meridian does not tear a map."""
    if not instance.projection:
        return coordinates
    centre = instance.from_plane(np.zeros((1, 2)))[0, 0]
    page = coordinates.copy()
    page[..., 0] = centre + wrapped(page[..., 0] - centre)
    return page


def set_up_map(axes: Axes, instance: Instance) -> None:
    if not instance.projection:
        axes.set(aspect="equal", xlabel="x", ylabel="y")
        return
    axes.set(aspect=_stretch(instance), xlabel="longitude (°)", ylabel="latitude (°)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{wrapped(x):g}".replace("-", "−")))


def map_shape(instance: Instance) -> float:
    """Height over width, within what suits a page."""
    width, height = np.ptp(on_page(instance, instance.points), axis=0)
    return float(np.clip(_stretch(instance) * height / width, 0.4, 1.3)) if width else 1.0


def add_dots(axes: Axes, places: Floats, **style: Any) -> None:
    axes.scatter(places[:, 0], places[:, 1], **style)


def add_lines(axes: Axes, starts: Floats, ends: Floats, **style: Any) -> None:
    axes.add_collection(LineCollection(list(np.stack([starts, ends], axis=1)), **style))


def add_key(figure: Figure, key: Sequence[Line2D]) -> None:
    figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def render(draw: Callable[[], Figure], stem: str, suffixes: Sequence[str]) -> dict[str, bytes]:
    """The figure's files by name."""
    contents = {}
    # Journals ask for TrueType fonts, and a user's own settings must not hand names to TeX.
    with rc_context({"pdf.fonttype": 42, "text.usetex": False}):
        with warnings.catch_warnings(record=True, action="always") as caught:
            figure = draw()
            for suffix in suffixes:
                buffer = io.BytesIO()
                # Without a date, the same figure gives the same bytes.
                metadata = {"CreationDate": None} if suffix == "pdf" else {}
                figure.savefig(
                    buffer, format=suffix, dpi=200, metadata=metadata, bbox_inches="tight"
                )
                contents[f"{stem}.{suffix}"] = buffer.getvalue()
        if any("Glyph" in str(warning.message) for warning in caught):
            warn(f"{stem}: the font lacks some letters of the names, which are drawn as boxes")
    return contents


def _stretch(instance: Instance) -> float:
    if not instance.projection:
        return 1.0
    latitude = (instance.points[:, 1].min() + instance.points[:, 1].max()) / 2
    return float(1 / max(np.cos(np.radians(latitude)), 0.05))
