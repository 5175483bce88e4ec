"""Fixed hubs and candidate sites."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.instances import points
from hubsmooth.instances.labels import Labels, best_labels
from hubsmooth.model import checks
from hubsmooth.model.geography import angle_fault
from hubsmooth.model.instance import Floats, Instance
from hubsmooth.model.options import ALL_POINTS, Places, Reading
from hubsmooth.tabular.delimited import read_delimited
from hubsmooth.tabular.numerals import is_number
from hubsmooth.tabular.sheets import choose_table, read_content
from hubsmooth.tabular.table import Table


def read_places(key: str, given: Any, instance: Instance, reading: Reading) -> Places | None:
    """The places of the option `key`, or None if it lists none."""
    if key == "sites" and isinstance(given, str) and given == ALL_POINTS:
        return _at(range(len(instance)), instance)
    if isinstance(given, str | os.PathLike):
        path = Path(given)
        table = choose_table(read_content(path), path, points.with_coordinate_header)
        return _from_table(table, instance, reading, path.absolute())
    if hasattr(given, "columns"):
        return _from_table(read_delimited(given.to_csv(index=False), key), instance, reading, None)
    cells = np.array(given, dtype=object)
    if not cells.size:
        return None
    if cells.ndim == 1:
        return _named(key, list(map(str, cells)), instance, None)
    return _located(key, checks.coordinates(key, given, limits.MAX_POINTS), instance, None, None)


def point_labels(instance: Instance) -> list[Labels]:
    labels = [Labels(labels) for labels in (instance.ids, instance.names) if labels]
    return labels or [Labels([instance.id_of(point) for point in range(len(instance))])]


def _from_table(table: Table, instance: Instance, reading: Reading, file: Path | None) -> Places:
    headed, last = points.with_coordinate_header(table), table.rows[-1].cells
    if headed or (len(last) > 1 and all(map(is_number, last[-2:]))):
        read = points.read_places(table, reading.decimal)
        if headed and read.geographic != instance.geographic:
            kinds = ["x and y", "lat and lon"]
            raise InputError(
                f"{table.source}: has {kinds[read.geographic]}, but the points of "
                f"{instance.name} have {kinds[instance.geographic]}"
            )
        column = headed.column({"name"}, {"site"}, {"id"}) if headed else None
        labels = (
            [row.text(column) for row in headed.rows] if headed and column is not None else None
        )
        return _located(table.source, read.coordinates, instance, labels, file)
    names = [" ".join(map(row.text, range(len(row.cells)))) for row in table.rows]
    heading = len(names) > 1 and best_labels(point_labels(instance), names).find(names[0]) is None
    return _named(table.source, names[heading:], instance, file)


def _named(source: str, names: list[str], instance: Instance, file: Path | None) -> Places:
    known, found = best_labels(point_labels(instance), names), []
    for name in names:
        if (point := known.find(name)) is None:
            raise InputError(f"{source}: {known.fault(name)}")
        found.append(point)
    return _at(found, instance, file)


def _at(found: Sequence[int], instance: Instance, file: Path | None = None) -> Places:
    return Places(instance.points[found], tuple(map(instance.name_of, found)), file)


def _located(
    source: str, where: Floats, instance: Instance, labels: list[str] | None, file: Path | None
) -> Places:
    if instance.geographic and (fault := angle_fault(where)):
        raise InputError(f"{source}[{fault[0]}]: {fault[1]}")
    names = {tuple(xy): instance.name_of(k) for k, xy in enumerate(instance.points.tolist())}
    pairs = zip(labels or [""] * len(where), where.tolist(), strict=True)
    return Places(where, tuple(label or names.get(tuple(xy), "") for label, xy in pairs), file)
