"""GeoJSON (RFC 7946) as a table: a row for each feature, with its geometry as WKT at the end."""

import json
import re
from typing import Any

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError, line_error
from hubsmooth.io.tables.cells import Cells
from hubsmooth.io.tables.spelling import as_text, is_numeric
from hubsmooth.io.tables.table import Table

_MAX_VALUES = 20_000_000  # Python's objects for them take about 2 GB


def is_geojson(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text)) and bool(re.search(r'"type"\s*:\s*"Feature', text))


def read_features(text: str, source: str) -> Table:
    if text.count('"Feature"') > limits.MAX_POINTS:
        raise InputError(f"{source}: past the limit of {limits.MAX_POINTS:,} points")
    if text.count(",") + text.count("[") > _MAX_VALUES:
        raise InputError(f"{source}: past the limit of {_MAX_VALUES:,} values")
    try:
        whole = json.loads(text)
    except json.JSONDecodeError as error:
        raise line_error(source, error.lineno, f"not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON: {str(error)[:80]}") from None
    features = [whole] if whole.get("type") == "Feature" else whole.get("features")
    if not isinstance(features, list) or not features:
        raise InputError(f"{source}: expected a GeoJSON FeatureCollection with features")

    records = [_properties(feature) for feature in features]
    keys = list({key: None for record in records for key in record})
    if len(records) * len(keys) > _MAX_VALUES:
        raise InputError(f"{source}: past the limit of {_MAX_VALUES:,} values")
    system = _system(whole)
    values: list[Any] = ["", *keys, "geometry"]
    for feature, record in zip(features, records, strict=True):
        values += [*map(record.get, keys), _wkt(_member(feature, "geometry"), system)]
    cells = Cells.of(map(as_text, values), np.array(list(map(is_numeric, values)), np.uint8))
    lines = np.arange(len(features) + 1)
    return Table.of(source, "GeoJSON", cells, np.full(len(lines), len(keys) + 1, np.int32), lines)


def _member(value: Any, key: str) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _properties(feature: Any) -> dict[str, Any]:
    properties, own = _member(feature, "properties"), _member(feature, "id")
    properties = properties if isinstance(properties, dict) else {}
    if own is None or "id" in map(str.casefold, properties):
        return properties
    return {"id": own, **properties}


def _system(whole: dict[str, Any]) -> str:
    """Older files may name a projected system."""
    name = str(_member(_member(whole.get("crs"), "properties"), "name"))
    code = re.search(r"EPSG\D+(\d+)$", name)
    return f"SRID={code[1]};" if code else ""


def _wkt(geometry: Any, system: str) -> str:
    kind, place = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        kind, place = "Point", place[0]
    if kind == "Point" and isinstance(place, list):
        return f"{system}POINT ({' '.join(map(str, place))})" if place else "null"
    return as_text(kind) or "null"
