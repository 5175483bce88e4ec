"""A square matrix of flows, from row to column. Labels, where it has them, decide the order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hubsmooth.errors import quoted, warn
from hubsmooth.instances.labels import Labels, best_labels, has_total, is_total
from hubsmooth.tabular import columns
from hubsmooth.tabular.numerals import DecimalMark, is_number
from hubsmooth.tabular.table import HEADER_SEARCH, Row, Table


class Layout(NamedTuple):
    top: Row | None  # the column labels, without a corner cell
    body: Table
    indent: int  # 1 if each row starts with its label


def find_matrix(table: Table, labels: Sequence[Labels], m: int) -> Layout | None:
    """The layout, if the last `m` rows and what stands above them have the right shape."""
    rows = _without_margins(table.untitled().rows, labels, m)
    if not m <= len(rows) <= m + HEADER_SEARCH:
        return None
    above, body = rows[:-m], rows[-m:]
    indent = max(len(row.cells) for row in body) - m
    if indent not in (0, 1):
        return None
    top = None
    if above and len(above[-1].cells) in (m, m + indent):
        top = Row(above[-1].line, above[-1].cells[-m:])
        if len(above) > 1 and not _are_labels(top, labels):
            top = None
    titles = above[:-1] if top else above
    if any(sum(map(is_number, row.cells)) > 1 for row in titles):
        return None
    if not top and _heads_smaller_matrix(body, labels):
        return None
    return Layout(top, replace(table, rows=body), indent)


def read_matrix(
    table: Table, labels: Sequence[Labels], m: int, decimal: DecimalMark | None
) -> sparse.coo_array:
    layout = find_matrix(table, labels, m)
    if layout is None:
        rows = table.untitled().rows
        raise table.error(
            rows[0],
            f"wrong shape: {len(rows)} rows of {len(rows[-1].cells)} cells, labels included; "
            f"expected a {m} × {m} matrix, or columns headed origin, destination and flow",
        )
    top, body, indent = layout
    for row in body.rows:
        if len(row.cells) != m + indent:
            raise table.error(row, f"wrong shape: {len(row.cells)} cells, expected {m + indent}")
    across = [(top, top.text(column)) for column in range(m)] if top else []
    down = [(row, row.text(0)) for row in body.rows] if indent else []
    known = best_labels(labels, (label for _, label in across + down))
    # Labels on one side alone give the order of both.
    origins = _points(table, down or across, known) or range(m)
    destinations = _points(table, across or down, known) or range(m)
    if not top and m > 2 and _are_labels(Row(0, body.rows[0].cells[indent:]), labels):
        warn(f"{table.source}, row {body.rows[0].line}: looks like labels, but is read as flows")

    ends = [f"to {quoted(label)}" for _, label in across]
    ends = ends or [f"in column {indent + k + 1}" for k in range(m)]
    names = {column: f"the flow {end}" for column, end in enumerate(ends, indent)}
    values = columns.read_amounts(body, names, decimal, blank_is_zero=True)
    matrix = np.zeros((m, m))
    matrix[np.ix_(origins, destinations)] = values
    return sparse.coo_array(matrix)


def _without_margins(rows: Sequence[Row], labels: Sequence[Labels], m: int) -> Sequence[Row]:
    """A fully labelled matrix less its totals and notes, with the row labels first.

    Anything else is returned as it is. Numbers under an unknown label are never dropped.
    """
    if len(rows) <= m:
        return rows
    totals = has_total(rows[-1].cells)
    *titles, top = rows[: len(rows) - totals - m] or rows[:1]
    body = rows[len(titles) + 1 : len(rows) - totals]
    if any(len(row.cells) != len(top.cells) for row in body):
        return rows
    headings = [top.text(column) for column in range(len(top.cells))]
    known = best_labels(labels, headings)
    flows = [column for column, text in enumerate(headings) if known.find(text) is not None]
    side: list[int] = []
    for column in sorted(set(range(len(headings))) - set(flows)):
        cells = [row.at(column) for row in body]
        if is_total(headings[column]):
            continue
        if not side and _are_labels(Row(0, cells), labels):
            side.append(column)
        elif any(map(is_number, cells)):
            return rows
    if len(flows) != m or not side:
        return rows
    return [*titles, *(Row(row.line, [row.at(k) for k in side + flows]) for row in (top, *body))]


def _points(table: Table, labelled: list[tuple[Row, str]], known: Labels) -> list[int]:
    points: dict[int, None] = {}
    for row, label in labelled:
        point = known.find(label)
        if point is None:
            shape = "the matrix has the wrong shape, or " if is_number(label or "0") else ""
            raise table.error(row, f"{shape}the label {known.fault(label)}")
        if point in points:
            raise table.error(row, f"the label {quoted(label)} is repeated")
        points[point] = None
    return list(points)


def _are_labels(row: Row, labels: Sequence[Labels]) -> bool:
    texts = [row.text(column) for column in range(len(row.cells))]
    points = set(map(best_labels(labels, texts).find, texts))
    return None not in points and len(points) == len(texts)


def _heads_smaller_matrix(rows: Sequence[Row], labels: Sequence[Labels]) -> bool:
    """Whether the first row is a corner and labels, so that a row or more must be missing."""
    first = rows[0]
    if is_number(first.cells[0]) or not _are_labels(Row(0, first.cells[1:]), labels):
        return False
    across = {first.text(column) for column in range(1, len(first.cells))}
    return across >= {row.text(0) for row in rows[1:]}
