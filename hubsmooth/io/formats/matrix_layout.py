"""Finding a matrix of flows in a table: its rows, its columns and its labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsmooth.io.columns.keys import Keys
from hubsmooth.io.columns.labels import has_total, is_total
from hubsmooth.io.tables.cells import Cells
from hubsmooth.io.tables.headers import untitled
from hubsmooth.io.tables.numerals import is_number
from hubsmooth.io.tables.spelling import unguarded
from hubsmooth.io.tables.table import HEADER_SEARCH, Row, Table

_MOST_TITLES = 10  # rows


class MatrixLayout(NamedTuple):
    body: Table
    columns: Sequence[int]  # those of the flows
    top: Row | None  # their labels
    side: int | None  # the column of the rows' labels
    corner: str = ""  # the heading of that column

    def across(self) -> Cells | None:
        return self.top and _labels(self.top.cells)

    def down(self) -> Cells | None:
        return None if self.side is None else self.body.labels(self.side)

    def labels(self) -> Cells:
        return Cells.joined([Cells.of([]), *filter(None, [self.across(), self.down()])])


def find_matrix(table: Table, keys: Keys, skip_unknown: bool = False) -> MatrixLayout | None:
    """With labels on both sides it may have any shape. Otherwise it has a row for each point."""
    table, m = untitled(table), len(keys)
    if not (0 < m <= len(table) <= m + HEADER_SEARCH and table.widths.max() >= m):
        return find_labelled(table, keys)
    if layout := _with_every_point(table, keys):
        return layout
    labelled, by_shape = find_labelled(table, keys), _by_shape(table, keys)
    if (
        labelled
        and (by_shape or not (skip_unknown or keys.open))
        and _may_be_amounts(labelled, keys)
    ):
        return by_shape
    return labelled or by_shape


def is_headed_by_points(cells: Sequence[str], keys: Keys) -> bool:
    """As a matrix is, even if its corner and a point named D make it look like a list."""
    labels = _labels([cell for cell in cells[1:] if not _is_margin(cell)])
    return any((key.find(labels, loosely=False) >= 0).all() for key in keys.usual)


def _is_margin(label: str) -> bool:
    return is_total(label) or label == "All"  # pandas' word


def find_labelled(table: Table, keys: Keys) -> MatrixLayout | None:
    """Labels on both sides, mostly the points' unless the keys are open. Titles may be above."""
    table = untitled(table)
    for index, row in enumerate(table[:-1].top[:_MOST_TITLES]):
        if layout := _labelled_below(table[index:], keys):
            return layout
        # A title may have a number, as a pivot table's filter does: `Year, 2020`.
        allowed_numbers = 1 if len(row.filled) <= 2 else 0
        if sum(map(is_number, row.cells)) > allowed_numbers or _hold_labels(table[[index]], keys):
            break
    return None


def _labelled_below(table: Table, keys: Keys) -> MatrixLayout | None:
    top, body = table.row(0), table[1:]
    indent = int(table.widths[-1]) - len(top.cells)  # 1 if there is no corner
    if not len(body) or indent not in (0, 1) or (not indent and is_number(top.at(0))):
        return None
    corner, first = "" if indent else top.at(0), body.row(0)
    if corner and keys.find(Cells.of([corner]))[0] >= 0 and corner not in top.cells[1:]:
        return None  # only the columns have labels
    if re.search(r"[^\W\d]", first.at(1)) and keys.find(Cells.of([first.at(1)]))[0] >= 0:
        return None  # a row of a list, or the labels below this title
    # pandas may give the heading of the rows a row of its own.
    bare = first.filled == first.cells[:1] and len(body) > 1
    if bare and keys.find(Cells.of(first.filled))[0] < 0 and first.at(0) not in top.cells:
        corner, body = first.at(0), body[1:]
    labels = dict(enumerate(top.cells[1 - indent :], 1))
    labels = {k: one for k, one in labels.items() if not _is_extra(one, body, keys, column=k)}
    if not _suit_as_labels(_labels(list(labels.values())), keys):
        return None
    ends = {0, max(0, len(body) - 2), len(body) - 1}
    kept = np.ones(len(body), bool)
    kept[[k for k in ends if _is_extra(body.row(k).at(0), body[[k]], keys)]] = False
    layout = MatrixLayout(body[kept], list(labels), Row(top.line, [*labels.values()]), 0, corner)
    if not kept.any() or not _suit_as_labels(layout.body.labels(0), keys):
        return None
    return layout if not keys.open or _names_places(layout, keys) else None


def _is_extra(label: str, cells: Table, keys: Keys, column: int | None = None) -> bool:
    """Totals, or an empty `(blank)` of Excel's: in this `column`, or else in the only row."""
    if label == "(blank)":
        empty = (
            len(cells.row(0).filled) == 1
            if column is None
            else not cells.block([column]).filled.any()
        )
        return bool(empty)
    return _is_margin(label) and keys.find(Cells.of([label]))[0] < 0


def _suit_as_labels(cells: Cells, keys: Keys) -> bool:
    if not len(cells) or not cells.filled.all() or not cells.all_differ():
        return False
    known = (keys.find(cells) >= 0) | cells.among(["0"])  # they may count from 0
    return keys.open or bool(known.sum() > min(len(cells), len(keys)) / 2)


def _may_be_amounts(layout: MatrixLayout, keys: Keys) -> bool:
    """Whether its labels could as well be the first row and column of a matrix that has none."""
    labels, body = layout.labels(), layout.body
    square = len(body) == len(layout.columns) == len(keys) - 1 == body.widths[0] - 1
    if not square or re.search(r"\w", layout.corner) or not all(map(is_number, labels.tolist())):
        return False
    return len(keys) <= 3 or bool((keys.find(labels) < 0).any())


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


def _with_every_point(table: Table, keys: Keys) -> MatrixLayout | None:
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
    return MatrixLayout(
        body, columns, Row(top.line, [top.cells[k] for k in columns]), side, top.at(side)
    )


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
    if not top and (_heads_smaller_matrix(body, keys) or _hold_labels(above, keys)):
        return None
    corner = above.row(-1).at(0) if top and indent and above.widths[-1] > m else ""
    return MatrixLayout(body, range(indent, indent + m), top, 0 if indent else None, corner)


def _hold_labels(rows: Table, keys: Keys) -> bool:
    """If so they are no titles, and to go by position would shift the columns."""
    return any(np.count_nonzero(keys.find(_labels(row.cells)) >= 0) > 1 for row in rows.rows())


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
