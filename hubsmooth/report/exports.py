"""The files that `hubsmooth solve --out` writes."""

from typing import Any

import numpy as np

from hubsmooth.model.instance import Instance
from hubsmooth.report import text
from hubsmooth.report.geojson import geojson_bytes
from hubsmooth.report.plan import Plan, document

_GEOJSON = "network.geojson"
FILE_NAMES = ("solution.json", "hubs.csv", "allocations.csv", "hub_flows.csv", "map.png", _GEOJSON)


def render(plan: Plan) -> dict[str, bytes]:
    from hubsmooth.report import drawing, flow_map  # matplotlib is slow to import

    contents = {
        "solution.json": text.json_text(document(plan)).encode(),
        "hubs.csv": text.csv_bytes(plan.hub_columns()),
        "allocations.csv": text.csv_bytes(_allocations(plan)),
        "hub_flows.csv": text.csv_bytes(_hub_flows(plan)),
        **drawing.render(lambda: flow_map.draw(plan), "map", ["png"]),
    }
    if plan.instance.projection:
        contents[_GEOJSON] = geojson_bytes(plan)
    return contents


def _allocations(plan: Plan) -> dict[str, Any]:
    """A row for each arc between a point and a hub that carries flow."""
    instance, routing = plan.instance, plan.routing
    arcs = points, hubs = np.nonzero(routing.allocated)
    columns: dict[str, Any] = {"id": list(map(instance.id_of, points.tolist()))}
    if instance.ids and instance.names:
        columns["name"] = [instance.names[point] for point in points]
    return columns | {
        "hub": (hubs + 1).tolist(),
        "collected": routing.collected[arcs].tolist(),
        "distributed": routing.distributed[arcs].tolist(),
        _distance(instance): routing.distance[arcs].tolist(),
    }


def _hub_flows(plan: Plan) -> dict[str, Any]:
    links = entries, exits = np.nonzero(plan.routing.transferred)
    return {
        "from_hub": (entries + 1).tolist(),
        "to_hub": (exits + 1).tolist(),
        "flow": plan.routing.transferred[links].tolist(),
        _distance(plan.instance): plan.routing.hub_distance[links].tolist(),
    }


def _distance(instance: Instance) -> str:
    return "distance_km" if instance.projection else "distance"
