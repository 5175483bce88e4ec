"""The map of a plan, with lines as wide as their flows."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from hubsmooth.model.instance import Floats, Ints
from hubsmooth.report import drawing, text
from hubsmooth.report.plan import Plan

_THINNEST = 0.3
_NAMED_POINTS, _NAMED_HUBS = 80, 20
_SINGLE_ARCS = 400  # points; beyond that, arcs are bundled by the cells of a grid
_GRID = 22


def draw(plan: Plan) -> Figure:
    figure = Figure((9, 8.3 * drawing.map_shape(plan.instance) + 1.2), layout="constrained")
    plot(plan, figure.add_subplot())
    return figure


def plot(plan: Plan, axes: Any = None) -> Any:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(9, 7), layout="constrained")[1]
    instance, routing, p, figure = plan.instance, plan.routing, len(plan.hubs), axes.figure
    points, hubs = drawing.on_page(instance, instance.points), drawing.on_page(instance, plan.hubs)
    colours, access = drawing.hub_colours(p), routing.collected + routing.distributed
    bundled = len(points) > _SINGLE_ARCS
    ends, hub, flow = _access_lines(points, access, bundled)
    transfer = np.triu(routing.transferred + routing.transferred.T, 1)
    a, b = np.nonzero(transfer)
    visible = (ends != hubs[hub]).any(axis=1)  # a hub on a point has an arc of no length
    heaviest = max(flow[visible].max(initial=0), transfer.max()) or flow.max()
    widest = float(np.clip(35 / p, 1.5, 7))  # typographic points; links multiply with p

    def widths(flows: Floats) -> Floats:
        return np.maximum(widest * np.minimum(flows / heaviest, 1), _THINNEST)

    shade = np.where(access.sum(axis=1, keepdims=True) > 0, colours[access.argmax(axis=1)], 0.6)
    size = float(np.clip(12_000 / len(points), 0.4, 18))
    drawing.add_dots(
        axes,
        points,
        s=size,
        c=shade,
        lw=0,
        alpha=0.55 if bundled else 1,
        zorder=1 if bundled else 3,
    )
    lines = colours[hub] * (0.7, 0.7, 0.7, 0.8) if bundled else colours[hub] * (1, 1, 1, 0.65)
    drawing.add_lines(axes, ends, hubs[hub], colors=lines, lw=widths(flow))
    drawing.add_lines(axes, hubs[a], hubs[b], color="0.15", alpha=0.7, lw=widths(transfer[a, b]))
    drawing.add_dots(
        axes,
        hubs,
        s=110 if p <= _NAMED_HUBS else 45,
        c=colours,
        marker="s",
        edgecolors="k",
        zorder=4,
    )
    drawing.set_up_map(axes, instance)
    axes.margins(0.07)
    title = (
        f"{instance.name}: p = {p}, α = {plan.rates.alpha:g}, cost {text.column([plan.cost])[0]}"
    )
    axes.set_title(text.one_line(title), parse_math=False)
    _add_key(figure, heaviest, widest, bundled)
    _add_names(figure, plan, points, hubs)
    return axes


def _access_lines(points: Floats, access: Floats, bundled: bool) -> tuple[Floats, Ints, Floats]:
    """The outer end, the hub and the flow of each line."""
    point, hub = np.nonzero(access)
    flow = access[point, hub]
    if not bundled:
        return points[point], hub, flow
    extent = np.ptp(points, axis=0).max() or 1.0
    cell = ((points - points.min(axis=0)) / extent * _GRID).astype(int) @ (1, _GRID + 1)
    keys, bundle = np.unique(cell[point] * access.shape[1] + hub, return_inverse=True)
    total = np.bincount(bundle, flow)
    centres = [np.bincount(bundle, flow * coordinate) / total for coordinate in points[point].T]
    # The many slight bundles to far hubs would hide the rest.
    drawn = total >= 0.2 * np.bincount(cell[point], flow)[keys // access.shape[1]]
    return np.column_stack(centres)[drawn], keys[drawn] % access.shape[1], total[drawn]


def _add_key(figure: Figure, heaviest: float, widest: float, bundled: bool) -> None:
    points = "points, by main hub" + ("; main arcs bundled by area" if bundled else "")
    key = [
        Line2D([], [], ls="", marker="s", ms=8, mfc="white", color="black", label="hub"),
        Line2D([], [], ls="", marker="o", ms=4, color="0.4", label=points),
    ]
    for share in (1, 0.2):
        label = f"flow {text.column([share * heaviest], 3)[0]}"
        key.append(Line2D([], [], lw=share * widest, color="0.4", label=label))
    drawing.add_key(figure, key)


def _add_names(figure: Figure, plan: Plan, points: Floats, hubs: Floats) -> None:
    """Hubs first, then points by their flow. A name that finds no free side is left out."""
    instance, routing, axes = plan.instance, plan.routing, figure.axes[0]
    named = bool(instance.names) or not all(map(str.isdigit, instance.ids or ()))
    labels = []
    for hub, point in enumerate(plan.nearest):
        where = "near" if routing.distance[point, hub] > 0 else "at"
        near = f" {where} {instance.name_of(point)}" if named and len(hubs) <= _NAMED_HUBS else ""
        labels.append((f"H{hub + 1}{near}", hubs[hub], 9.0, "bold", 7))
    if named and len(points) <= _NAMED_POINTS:
        for point in np.argsort(-(routing.collected + routing.distributed).sum(axis=1)):
            if point not in plan.nearest or routing.distance[point].min() > 0:
                labels.append((instance.name_of(point), points[point], 7.5, "normal", 3))

    figure.draw_without_rendering()  # fixes the layout, so that overlaps can be measured
    taken: list[Bbox] = []
    for name, place, size, weight, gap in labels:
        for dx, dy in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            label = axes.annotate(
                text.one_line(name[:40]),
                place,
                (dx * gap, dy * gap),
                textcoords="offset points",
                ha="left" if dx > 0 else "right",
                va="bottom" if dy > 0 else "top",
                fontsize=size,
                fontweight=weight,
                parse_math=False,
                path_effects=[withStroke(linewidth=2.2, foreground="white")],
                zorder=5,
                in_layout=False,
            )
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.containsx(box.x1 if dx > 0 else box.x0):
                taken.append(box)
                break
            label.remove()
