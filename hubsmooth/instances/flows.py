"""A table of flows: a list of origin, destination and flow, or a square matrix."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from hubsmooth.errors import warn
from hubsmooth.instances.labels import Labels, best_labels
from hubsmooth.instances.matrix import find_matrix, read_matrix
from hubsmooth.instances.points import with_coordinate_header
from hubsmooth.tabular import columns
from hubsmooth.tabular.numerals import DecimalMark, is_number
from hubsmooth.tabular.sheets import choose_table, read_content
from hubsmooth.tabular.table import Row, Table


def _spellings(names: str) -> list[set[str]]:
    """By preference: a column of ids before one of names."""
    return [{name + end for name in names.split()} for end in ("id", "code", "", "name", "city")]


_ORIGINS = _spellings("origin orig from source src o start origem origen origine von")
_DESTINATIONS = _spellings("destination dest to target dst d end sink destino nach")
_FLOWS = (
    {"flow", "flows", "fluxo", "flujo"},
    {"volume", "amount", "quantity", "qty", "weight", "w", "demand", "shipments", "trips", "count"}
    | {"value", "tons", "tonnes", "passengers", "units", "load", "traffic", "menge"},
)


def read_flows(
    path: Path, labels: Sequence[Labels], m: int, decimal: DecimalMark | None
) -> sparse.coo_array:
    """Flows between `m` points, which may go by any one of `labels`."""

    def has_flows(sheet: Table) -> object:
        # A sheet of very few points has the shape of their matrix.
        return _with_header(sheet) or (
            not with_coordinate_header(sheet) and find_matrix(sheet, labels, m)
        )

    table = choose_table(read_content(path), path, has_flows)
    if listed := _with_header(table) or _headerless_list(table, labels, m):
        flows = _read_list(listed, labels, m, decimal)
    else:
        flows = read_matrix(table, labels, m, decimal)
    if not flows.data.any():
        raise (listed or table).error_throughout("all flows are zero")
    return flows


def _with_header(table: Table) -> Table | None:
    found = table.with_header(set().union(*_ORIGINS), set().union(*_DESTINATIONS))
    if found and found.header:
        # A matrix of points named O and D, or with "from" and "to" above its labels, is no list.
        headings, first = found.header.cells, {row.text(0) for row in found.rows}
        if len(headings) > 3 and first.issuperset(headings[1:]):
            return None
    return found


def _headerless_list(table: Table, labels: Sequence[Labels], m: int) -> Table | None:
    """Three columns, taken in the usual order, unless they make a matrix."""
    table = table.untitled()
    first = table.rows[0]
    if any(len(row.cells) != 3 for row in table.rows) or "" in first.cells:
        return None
    headed = not is_number(first.cells[2])
    ends = [row.text(column) for row in table.rows[headed:] for column in (0, 1)]
    known = best_labels(labels, ends)
    found = [known.find(end) is not None for end in ends]
    if find_matrix(table, labels, m):
        if m == 3 and not headed and len(table.rows) == 3 and all(found):
            raise table.error(first, "this could be a list or a matrix; add a header or labels")
        if headed or not all(found):
            return None
    if sum(found) <= len(found) / 2:
        return None
    if headed:
        warn(f"{table.source}: unknown headings, taken as origin, destination and flow")
    header = Row(0, ["origin", "destination", "flow"])
    return replace(table, rows=table.rows[headed:], header=header)


def _read_list(
    table: Table, labels: Sequence[Labels], m: int, decimal: DecimalMark | None
) -> sparse.coo_array:
    ends = {"origin": table.column(*_ORIGINS), "destination": table.column(*_DESTINATIONS)}
    texts = {end: [row.text(column or 0) for row in table.rows] for end, column in ends.items()}
    known = best_labels(labels, texts["origin"] + texts["destination"])
    points = np.empty((2, len(table.rows)), np.int64)
    for i, row in enumerate(table.rows):
        for side, end in enumerate(ends):
            if (point := known.find(texts[end][i])) is None:
                raise table.error(row, f"the {end} {known.fault(texts[end][i])}")
            points[side, i] = point
    amounts = columns.read_amounts(table, {_flow_column(table): "the flow"}, decimal)
    return sparse.coo_array((amounts[:, 0], (points[0], points[1])), (m, m))


def _flow_column(table: Table) -> int:
    assert table.header is not None
    if (column := table.column(*_FLOWS)) is not None:
        return column
    ends = table.columns(set().union(*_ORIGINS, *_DESTINATIONS))
    others = [column for column in range(len(table.header.cells)) if column not in ends]
    if len(others) != 1:
        raise table.error(table.header, "no column is headed flow")
    warn(f"{table.source}: column {table.header.text(others[0])!r} is taken as the flow")
    return others[0]
