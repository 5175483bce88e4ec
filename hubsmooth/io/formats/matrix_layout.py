"""Finding a matrix of flows in a table: its rows, its columns and its labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsmooth import limits
from hubsmooth.io.columns.keys import Keys
from hubsmooth.io.columns.labels import has_total, is_total
from hubsmooth.io.tables.cells import Cells
from hubsmooth.io.tables.headers import untitled
from hubsmooth.io.tables.numerals import is_number
from hubsmooth.io.tables.spelling import unguarded
from hubsmooth.io.tables.table import HEADER_SEARCH, Row, Table


class MatrixLayout(NamedTuple):
    body: Table
    columns: Sequence[int]  # those of the flows
    top: Row | None  # their labels
    side: int | None  # the column of the rows' labels

    def across(self) -> Cells | None:
        return self.top and _labels(self.top.cells)

    def down(self) -> Cells | None:
        return None if self.side is None else self.body.labels(self.side)

    def labels(self) -> Cells:
        return Cells.joined([Cells.of([]), *filter(None, [self.across(), self.down()])])


def find_matrix(table: Table, keys: Keys) -> MatrixLayout | None:
    """The layout, if the last rows, one for each point, and what is above them have the shape."""
    table, m = untitled(table), len(keys)
    if not 0 < m <= len(table) <= m + HEADER_SEARCH or table.widths.max() < m:
        return None
    return _fully_labelled(table, keys) or _by_shape(table, keys)


def find_other_size(table: Table, keys: Keys) -> MatrixLayout | None:
    """A matrix with labels on both sides, mostly the points' unless the keys are open."""
    table = untitled(table)
    if not 2 <= len(table) <= limits.MAX_COLUMNS:
        return None
    top, body = table.row(0), table[1 : len(table) - has_total(table.row(-1).cells)]
    indent = int(table.widths[-1]) - len(top.cells)  # 1 if there is no corner
    if not len(body) or indent not in (0, 1) or (not indent and is_number(top.at(0))):
        return None
    labels = dict(enumerate(top.cells[1 - indent :], 1))
    labels = {column: label for column, label in labels.items() if not is_total(label)}
    layout = MatrixLayout(body, list(labels), Row(top.line, list(labels.values())), 0)
    for side in (layout.across(), layout.down()):
        if not side or not side.all_differ():
            return None
        known = np.count_nonzero(keys.find(side) >= 0)
        if known <= min(len(side), len(keys)) / 2 and not keys.open:
            return None
    return layout if not keys.open or _names_places(layout, keys) else None


def _names_places(layout: MatrixLayout, keys: Keys) -> bool:
    """Whether some labels are points', or with no points yet, whether the two sides share any."""
    across, down = layout.across(), layout.down()
    assert across and down
    return bool((keys.find(layout.labels()) if len(keys) else across.places_in(down)).max() >= 0)


def are_labels(cells: Cells, keys: Keys) -> bool:
    """Whether each is another point's."""
    points = keys.find(cells)
    return bool((points >= 0).all()) and len(np.unique(points)) == len(points)


def _labels(cells: Sequence[str]) -> Cells:
    return Cells.of(map(unguarded, cells))


def _fully_labelled(table: Table, keys: Keys) -> MatrixLayout | None:
    """It may have totals, notes, and both ids and names. Other numbers are never dropped."""
    m, end = len(keys), len(table) - has_total(table.row(-1).cells)
    if end <= m:
        return None
    top, body = table.row(end - m - 1), table[end - m : end]
    if (body.widths != len(top.cells)).any():
        return None
    key = keys.best(_labels(top.cells))
    known = key.find(_labels(top.cells)) >= 0
    if known.sum() != m or not _are_titles(table[: end - m - 1], keys):
        return None
    sides = []
    for column in np.flatnonzero(~known).tolist():
        cells = body.labels(column)
        if is_total(top.at(column)):
            continue
        if are_labels(cells, keys):
            sides.append(column)
        elif any(map(is_number, cells.tolist())):
            return None
    if not sides:
        return None
    side = max(sides, key=lambda column: np.count_nonzero(key.find(body.labels(column)) >= 0))
    columns = np.flatnonzero(known).tolist()
    return MatrixLayout(body, columns, Row(top.line, [top.cells[k] for k in columns]), side)


def _by_shape(table: Table, keys: Keys) -> MatrixLayout | None:
    m = len(keys)
    above, body = table[:-m], table[-m:]
    indent = int(body.widths.max()) - m
    if indent not in (0, 1):
        return None
    top = None
    if len(above) and above.widths[-1] in (m, m + indent):
        top = Row(int(above.lines[-1]), above.row(-1).cells[-m:])
        if len(above) > 1 and not are_labels(_labels(top.cells), keys):
            top = None
    if any(sum(map(is_number, row.cells)) > 1 for row in (above[:-1] if top else above).rows()):
        return None
    if not top and _heads_smaller_matrix(body, keys):
        return None
    return MatrixLayout(body, range(indent, indent + m), top, 0 if indent else None)


def _are_titles(rows: Table, keys: Keys) -> bool:
    """Text, or a second row of labels."""
    return all(
        sum(map(is_number, row.cells)) <= 1
        or (not is_number(row.at(0)) and are_labels(_labels(row.cells[-len(keys) :]), keys))
        for row in rows.rows()
    )


def _heads_smaller_matrix(rows: Table, keys: Keys) -> bool:
    """Whether the first row is a corner and labels, so that a row or more must be missing."""
    corner, *across = rows.row(0).cells
    if is_number(corner) or not are_labels(_labels(across), keys):
        return False
    return set(across) >= set(rows[1:].block([0]).tolist())
