"""A geographic plan as GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hubsmooth.model.geography import wrapped
from hubsmooth.report.plan import Plan

_Json = dict[str, Any]


def geojson_bytes(plan: Plan) -> bytes:
    collection = {"type": "FeatureCollection", "features": list(_features(plan))}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode(errors="replace")


def _features(plan: Plan) -> Iterator[_Json]:
    instance, routing = plan.instance, plan.routing
    points, hubs = (
        np.column_stack([wrapped(places[:, 0]), places[:, 1]]).tolist()
        for places in (instance.points, plan.hubs)
    )
    for hub, throughput in enumerate(routing.throughput.tolist()):
        nearest = instance.name_of(plan.nearest[hub])
        yield _feature(
            _point(hubs[hub]), "hub", hub=hub + 1, nearest=nearest, throughput=throughput
        )
    for point, place in enumerate(points):
        yield _feature(
            _point(place), "point", id=instance.id_of(point), name=instance.name_of(point)
        )
    for a, b in np.argwhere(routing.transferred).tolist():
        if a != b:
            line, flow = _line(hubs[a], hubs[b]), routing.transferred[a, b]
            yield _feature(line, "transfer", from_hub=a + 1, to_hub=b + 1, flow=flow)
    for point, hub in np.argwhere(routing.allocated).tolist():
        flow = routing.collected[point, hub] + routing.distributed[point, hub]
        line = _line(points[point], hubs[hub])
        yield _feature(line, "access", id=instance.id_of(point), hub=hub + 1, flow=flow)


def _feature(geometry: _Json, kind: str, **properties: Any) -> _Json:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _point(place: list[float]) -> _Json:
    return {"type": "Point", "coordinates": place}


def _line(start: list[float], end: list[float]) -> _Json:
    """Cut in two at the 180th meridian, as section 3.1.9 asks."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    span = end[0] + 2 * edge - start[0]
    latitude = start[1] + (end[1] - start[1]) * ((edge - start[0]) / span if span else 0)
    halves = [[start, [edge, latitude]], [[-edge, latitude], end]]
    return {"type": "MultiLineString", "coordinates": halves}
