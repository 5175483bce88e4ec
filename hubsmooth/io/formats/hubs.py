"""Hubs to evaluate: a table of coordinates, or a saved solution."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from hubsmooth import limits
from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError, about, line_error, warn
from hubsmooth.io.columns.axes import pairs_in
from hubsmooth.io.columns.coordinate_warnings import warn_if_swapped
from hubsmooth.io.formats.sites import read_coordinates, table_of_places
from hubsmooth.io.tables.document import open_document
from hubsmooth.io.tables.frames import is_frame
from hubsmooth.metrics.geodesic import angle_fault
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ProblemOptions, ReadOptions
from hubsmooth.model.problem import Rates
from hubsmooth.model.results import RESULT_FORMAT


class SavedHubs(NamedTuple):
    hubs: Floats
    options: ProblemOptions  # of the problem that they were found for
    assignment: Any = None  # with single allocation: each point's hub, from 1


def read_hubs(given: Any, instance: Instance, options: ReadOptions) -> SavedHubs:
    """From a file, or from coordinates."""
    if not isinstance(given, str | os.PathLike) and not _is_labelled_frame(given):
        source, hubs = "hubs", checked_hubs(given, instance)
    else:
        document = open_document(given, "hubs")
        source, text, path = document.name, document.text, document.path
        is_json = path and text and (path.suffix == ".json" or text.lstrip()[0] == "{")
        if path and is_json and not document.is_geojson:
            return _read_solution(text, path, instance)
        _, pair, places = read_coordinates(table_of_places(document), options, instance)
        if pair.geographic and not instance.geographic:
            cause = f"has lat and lon, but the points of {instance.name} have x and y"
            raise InputError(f"{source}: {cause}")
        with about(source):
            hubs = checked_hubs(places, instance)
    warn_if_swapped(source, hubs, instance)
    return SavedHubs(hubs, ProblemOptions())


def _is_labelled_frame(given: Any) -> bool:
    """Any other DataFrame is two columns of coordinates, as an array is."""
    return is_frame(given) and bool(pairs_in(list(map(str, given.columns))) or given.shape[1] != 2)


def checked_hubs(hubs: Any, instance: Instance) -> Floats:
    coordinates = checks.coordinates("hubs", hubs, limits.MAX_HUBS)
    checks.table_size(len(coordinates), len(instance))
    if instance.geographic and (fault := angle_fault(coordinates)):
        raise InputError(f"hubs[{fault[0]}]: {fault[1]}")
    return coordinates


def _read_solution(text: str, path: Path, instance: Instance) -> SavedHubs:
    try:
        saved = json.loads(text, object_pairs_hook=_without_repeats)
        if not isinstance(saved, dict):
            raise InputError("not a saved solution, which is an object with hubs")
        if saved.get("format", RESULT_FORMAT) != RESULT_FORMAT:
            raise InputError(f"format {saved['format']!r} is unknown; it may need a later version")
        if "rows" in saved:
            saved = _only_row(saved)
        if "hubs" not in saved:
            raise InputError("not a saved solution: it has no hubs")
        hubs = checked_hubs(saved["hubs"], instance)
        options = ProblemOptions.of({key: saved.get(key) for key in (*Rates._fields, "allocation")})
    except json.JSONDecodeError as error:
        raise line_error(path, error.lineno, f"not valid JSON: {error.msg}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if saved.get("data_sha256", digest := instance.digest()) != digest:
        warn(f"{path}: these hubs were found for other points or flows")
    return SavedHubs(hubs, options, saved.get("assignment"))


def _only_row(results: dict[str, Any]) -> dict[str, Any]:
    match results["rows"]:
        case [dict(row)]:
            return results | row
    raise InputError("holds the results of several problems; save one row's hubs on their own")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"key {key!r} is repeated")
        values[key] = value
    return values
