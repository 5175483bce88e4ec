"""From a catalogue name or a path to an `Instance`."""

import difflib
import os
from pathlib import Path
from typing import Any

from scipy import sparse

from hubsmooth.errors import InputError, about
from hubsmooth.instances import catalogue, orlib, tsplib
from hubsmooth.instances.flows import read_flows
from hubsmooth.instances.labels import Labels
from hubsmooth.instances.points import read_points, with_coordinate_header
from hubsmooth.model.geography import fit_projection
from hubsmooth.model.instance import Defaults, Instance
from hubsmooth.model.options import Reading
from hubsmooth.tabular.numerals import DecimalMark
from hubsmooth.tabular.sheets import choose_table, read_content


def load(name_or_path: Any, reading: Reading) -> Instance:
    flows, decimal = reading.flows, reading.decimal
    entry = catalogue.entries().get(name_or_path) if isinstance(name_or_path, str) else None
    path = entry.require() if entry else _existing(Path(name_or_path))
    instance = _read(path, None if entry else decimal, weighted=flows is None)
    instance = _changed(instance, files=[Path(one).absolute() for one in (path, flows) if one])
    if entry:
        entry.verify(path)  # after reading, whose messages say more about a damaged file
        instance = _changed(instance, name=entry.name)
        if entry.name == "ap200":
            instance = _as_in_dissertation(instance)
    if flows is None:
        return instance
    labels = [Labels(labels) for labels in (instance.ids, instance.names) if labels]
    labels = labels or [Labels([instance.id_of(point) for point in range(len(instance))])]
    matrix = read_flows(Path(flows), labels, len(instance), decimal)
    with about(flows):
        return _changed(instance, flows=matrix, weights=None)


def _existing(path: Path) -> Path:
    if not os.path.lexists(path):
        close = difflib.get_close_matches(path.name.lower(), catalogue.entries(), 1)
        hint = f"did you mean {close[0]}?" if close else "see `hubsmooth data list`"
        raise InputError(f"{path}: no such file, and not a catalogue name; {hint}")
    return path


def _read(path: Path, decimal: DecimalMark | None, weighted: bool) -> Instance:
    content = read_content(path)
    if isinstance(content, str) and tsplib.is_tsplib(content, path):
        points = tsplib.read_tsplib(content, path)
    elif isinstance(content, str) and orlib.is_orlib(content):
        return orlib.read_orlib(content, path)
    else:
        points = read_points(choose_table(content, path, with_coordinate_header), decimal, weighted)
    projection = fit_projection(points.coordinates, str(path)) if points.geographic else None
    with about(path):
        return Instance(
            points.coordinates,
            weights=points.weights,
            ids=points.ids,
            names=points.names,
            name=path.stem,
            projection=projection,
        )


def _as_in_dissertation(ap: Instance) -> Instance:
    """Chapter 4 drops the flows from a point to itself, and has χ = δ = 1."""
    flows = sparse.triu(ap.flows, 1) + sparse.tril(ap.flows, -1)
    return _changed(ap, flows=flows, defaults=Defaults())


def _changed(instance: Instance, **changes: Any) -> Instance:
    return Instance(**{**vars(instance), **changes})
