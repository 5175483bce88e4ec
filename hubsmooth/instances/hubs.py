"""Hubs to evaluate: a table of coordinates, or a saved solution."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from hubsmooth import limits
from hubsmooth.errors import InputError, about, line_error, warn
from hubsmooth.instances.points import read_places, with_coordinate_header
from hubsmooth.model import checks
from hubsmooth.model.geography import angle_fault
from hubsmooth.model.instance import Floats, Instance
from hubsmooth.model.options import Model, Rates, Reading
from hubsmooth.model.outcome import RESULT_FORMAT
from hubsmooth.tabular.sheets import choose_table, read_content


class SavedHubs(NamedTuple):
    hubs: Floats
    options: dict[str, Any]  # of the model that they were found for
    assignment: Any = None  # with single allocation: each point's hub, from 1


def read_hubs(given: Any, instance: Instance, reading: Reading) -> SavedHubs:
    """From a file, or from coordinates."""
    if not isinstance(given, str | os.PathLike):
        return SavedHubs(checked_hubs(given, instance), {})
    path, decimal = Path(given), reading.decimal
    content = read_content(path)
    if isinstance(content, str) and (path.suffix == ".json" or content.lstrip()[0] == "{"):
        return _read_solution(content, path, instance)
    places = read_places(choose_table(content, path, with_coordinate_header), decimal)
    if places.geographic and not instance.projection:
        raise InputError(f"{path}: has lat and lon, but the points of {instance.name} have x and y")
    with about(path):
        return SavedHubs(checked_hubs(places.coordinates, instance), {})


def checked_hubs(hubs: Any, instance: Instance) -> Floats:
    coordinates = checks.coordinates("hubs", hubs, limits.MAX_HUBS)
    checks.table_size(len(coordinates), len(instance))
    if instance.projection and (fault := angle_fault(coordinates)):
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
        options = Model.given_in({key: saved.get(key) for key in (*Rates._fields, "allocation")})
        Model(len(hubs), **options)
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
