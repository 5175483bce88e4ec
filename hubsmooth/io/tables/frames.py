"""A pandas DataFrame as a table. Rows count from 1, and an index that says anything is first."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.io.tables import shapes
from hubsmooth.io.tables.cells import NUMBER, Cells
from hubsmooth.io.tables.spelling import as_text, is_numeric
from hubsmooth.io.tables.table import Form, Table


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(value, pandas.DataFrame)


def read_dataframe(frame: Any, source: str) -> Table:
    """A GeoDataFrame's geometry is a column like any other, but for its coordinate system."""
    columns = [k for k, kind in enumerate(frame.dtypes) if kind.name == "geometry"]
    if not columns:
        return read_frame(frame, source)
    import pandas as pd

    plain = pd.DataFrame(frame).copy(deep=False)
    systems = [frame.iloc[:, k].array.crs for k in columns]
    if any(system != systems[0] for system in systems):
        raise InputError(f"{source}: its columns of geometry differ in their coordinate systems")
    for k in columns:
        plain.isetitem(k, shapes.as_cells(frame.iloc[:, k].array))
    return replace(read_frame(plain, source), crs=systems[0] and systems[0].to_wkt())


def read_shapes(frame: Any, geometry: Any, crs: str | None, source: str) -> Table:
    """GIS data: these columns, and then the geometry."""
    frame.insert(frame.shape[1], "geometry", shapes.as_cells(geometry), allow_duplicates=True)
    return replace(read_frame(frame, source, "layer"), features=True, crs=crs)


def read_frame(frame: Any, source: str, form: Form = "DataFrame") -> Table:
    if frame.empty:
        raise InputError(f"{source}: has no values")
    if frame.size > limits.MAX_CELLS:
        raise InputError(f"{source}: past the limit of {limits.MAX_CELLS:,} cells")
    headed, index = not _is_default(frame.columns), frame.index
    leftover = not headed and index.name is None and index.dtype.kind == "i"
    levels = [] if _is_default(index) or leftover else list(range(index.nlevels))
    columns = [*map(index.get_level_values, levels), *(column for _, column in frame.items())]
    headings = [*(index.names[level] for level in levels), *frame.columns.get_level_values(-1)]
    headings = headings if headed else []
    cells = Cells.joined([Cells.of(["", *map(as_text, headings)]), *map(_cells, columns)])

    first = 1 + len(headings)
    by_column = np.arange(first, len(cells), dtype=np.int32).reshape(len(columns), -1)
    cells = cells.take(np.append(np.arange(first, dtype=np.int32), by_column.T))
    lines = np.arange(0 if headed else 1, len(frame) + 1)
    sizes = np.full(len(lines), len(columns), np.int32)
    return Table.of(source, form, cells, sizes, lines, index_columns=len(levels))


def _is_default(index: Any) -> bool:
    return index.name is None and getattr(index, "start", None) == 0 and index.step == 1


def _cells(column: Any) -> Cells:
    import pandas as pd
    import pyarrow as pa

    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        numbers = column.to_numpy(np.float64 if column.dtype.kind == "f" else None)
        cells = Cells(pa.array(numbers, from_pandas=True).cast(pa.string()).fill_null(""))
        if cells.hold_any(b"+"):  # a long id that became a float is written out again
            cells = cells.rewritten(r"e\+1\d$", lambda text: as_text(float(text)))
        return Cells(cells.array, np.full(len(cells), NUMBER, np.uint8))
    try:
        which, distinct = pd.factorize(column)  # -1 for what is missing
    except TypeError:  # cells that hold lists
        which, distinct = pd.factorize(column.map(str))
    values = [value.item() if isinstance(value, np.number) else value for value in distinct]
    kinds = np.array([*map(is_numeric, values), False], np.uint8)
    return Cells.of([*map(as_text, values), ""], kinds).take(which % len(kinds))
