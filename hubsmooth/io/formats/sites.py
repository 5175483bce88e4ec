"""Fixed hubs and candidate sites."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from hubsmooth import limits
from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError
from hubsmooth.io.columns import vocabulary
from hubsmooth.io.columns.axes import Pair
from hubsmooth.io.columns.coordinate_warnings import warn_if_swapped
from hubsmooth.io.columns.labels import Labels, best_labels, labels_of
from hubsmooth.io.columns.roles import AXIS_ROLES, Roles, has_headings, is_position, only
from hubsmooth.io.columns.sheets import Sheets
from hubsmooth.io.formats import points
from hubsmooth.io.tables.cells import Cells
from hubsmooth.io.tables.document import Document, open_document
from hubsmooth.io.tables.frames import is_frame
from hubsmooth.io.tables.headers import without_comments
from hubsmooth.io.tables.numerals import is_number
from hubsmooth.io.tables.spelling import as_text, words
from hubsmooth.io.tables.table import Table
from hubsmooth.metrics.geodesic import angle_fault
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ALL_POINTS, ReadOptions
from hubsmooth.model.sites import Sites


def read_sites(key: str, given: Any, instance: Instance, options: ReadOptions) -> Sites | None:
    """The places of the option `key`, or None if it lists none."""
    if key == "sites" and isinstance(given, str) and given == ALL_POINTS:
        return _at(range(len(instance)), instance)
    if isinstance(given, str | os.PathLike) or (is_frame(given) and len(given)):
        document = open_document(given, key)
        return _from_table(table_of_places(document), instance, options)
    cells = np.array(list(given) if isinstance(given, set | range) else given, dtype=object)
    if not cells.size:
        return None
    if cells.ndim == 1:
        labels = Cells.of(map(as_text, cells))
        known = best_labels(point_labels(instance), labels)
        for k in np.flatnonzero((found := known.find(labels)) < 0)[:1]:
            raise InputError(f"{key}: {known.fault(labels[k])}")
        return _at(found.tolist(), instance)
    return _located(key, checks.coordinates(key, given, limits.MAX_POINTS), instance, None)


def point_labels(instance: Instance) -> list[Labels]:
    return labels_of(len(instance), instance.ids, instance.names)


def table_of_places(document: Document) -> Table:
    return Sheets(document).choose(lambda table: points.coordinate_header(table, {}) is not None)


def read_coordinates(
    table: Table, options: ReadOptions, instance: Instance
) -> tuple[Roles, Pair, Floats]:
    """The headings that `--columns` gives the points' coordinates count here too."""
    roles = points.point_roles(table, _shared_headings(table, options), has_option=False)
    pair, _, values = points.read_coordinates(roles, options.decimal, None, instance.geographic)
    if instance.geographic and not roles.table.header.filled:
        pair = pair._replace(geographic=True)
    if pair.geographic and (fault := angle_fault(values)):
        raise roles.table.error(*fault)
    return roles, pair, values


def _shared_headings(table: Table, options: ReadOptions) -> dict[str, str]:
    named = only(options.columns or {}, AXIS_ROLES)
    shared = has_headings(table, points.coordinate_header(table, named), named)
    return named if shared and not any(map(is_position, named.values())) else {}


def _from_table(table: Table, instance: Instance, options: ReadOptions) -> Sites:
    headed = points.coordinate_header(table, _shared_headings(table, options)) is not None
    last = table.row(-1).cells
    if not headed and not (len(last) > 1 and all(map(is_number, last[-2:]))):
        return _at(_named(without_comments(table), instance), instance)
    roles, pair, values = read_coordinates(table, options, instance)
    if pair.geographic != instance.geographic:
        kinds = ["x and y", "lat and lon"]
        raise InputError(
            f"{table.source}: has {kinds[pair.geographic]}, but the points of "
            f"{instance.name} have {kinds[instance.geographic]}"
        )
    tiers = [
        vocabulary.NAMES[0],
        {"site"},
        *vocabulary.NAMES[1:],
        *vocabulary.ID,
        *vocabulary.OTHER_IDS,
    ]
    column = next(iter(roles.headed(tiers)), roles.chosen.get("id"))
    labels = None if column is None else roles.table.labels(column).tolist()
    return _located(table.source, values, instance, labels)


def _named(table: Table, instance: Instance) -> list[int]:
    """From the column that fits the points best, from whole rows, or from a single row's cells."""
    rows, choices = list(table.rows()), point_labels(instance)
    glue = " " if table.separator == " " else f"{table.separator} "
    ways = [table.labels(k) for k in range(min(int(table.widths.max()), 50))]
    ways.insert(0, Cells.of(glue.join(row.filled) for row in rows))
    if len(rows) == 1:
        ways[1:] = [Cells.of(rows[0].filled)]
    elif table.separator == " ":
        del ways[1:]  # one word of a name may be another name
    labels = max(ways, key=lambda way: np.mean(best_labels(choices, way).find(way) >= 0))
    known = best_labels(choices, labels)
    found = known.find(labels)
    headings = instance.source.points.columns.values() if instance.source else ()
    headed = labels[0] in headings or vocabulary.PLACE_WORDS.issuperset(words(labels[0])[-1:])
    start = int(len(rows) > 1 and found[0] < 0 and (headed or rows[0].line == 0))
    for k in start + np.flatnonzero(found[start:] < 0)[:1]:
        hint = " (if it is a heading, make it id or name)" if k == 0 and len(rows) > 1 else ""
        raise table.error(rows[min(k, len(rows) - 1)], known.fault(labels[k]) + hint)
    return found[start:].tolist()


def _at(found: Sequence[int], instance: Instance) -> Sites:
    return Sites(instance.points[found], tuple(map(instance.name_of, found)))


def _located(source: str, where: Floats, instance: Instance, labels: list[str] | None) -> Sites:
    if instance.geographic and (fault := angle_fault(where)):
        raise InputError(f"{source}[{fault[0]}]: {fault[1]}")
    warn_if_swapped(source, where, instance)
    near = np.flatnonzero(np.isin(instance.points[:, 0], where[:, 0])).tolist()
    names = {tuple(instance.points[k].tolist()): instance.name_of(k) for k in near}
    pairs = zip(labels or [""] * len(where), where.tolist(), strict=True)
    return Sites(where, tuple(label or names.get(tuple(xy), "") for label, xy in pairs))
