"""Excel's xlsx files."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.tabular.table import Cell, Row, Table, clean, tidy

_MAX_CELLS = 20_000_000


def read_workbook(data: bytes, path: Path) -> list[Table]:
    """A table for each visible sheet that has content."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
                raise InputError(
                    f"{path}: unpacks past the limit of {limits.MAX_FILE_BYTES:,} bytes"
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = {title: rows for title, rows in _sheets(data, path) if rows}
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in a dozen ways
        raise InputError(f"{path}: not a readable xlsx file ({str(error)[:80]})") from None
    if not sheets:
        raise InputError(f"{path}: the workbook is empty")
    return [
        Table(f"{path}, sheet {title!r}" if len(sheets) > 1 else str(path), rows, None)
        for title, rows in sheets.items()
    ]


def _sheets(data: bytes, path: Path) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
        for computed in (True, False)
    )
    for sheet, uncomputed in zip(values, formulas, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs state a wrong size
        uncomputed.reset_dimensions()
        rows, width = [], 0
        for line, both in enumerate(zip(sheet.rows, uncomputed.rows, strict=True), 1):
            row = Row(line, list(map(_cell, *both)))
            if row.filled:
                rows.append(row)
                width = max(width, len(row.cells))
            if len(rows) * width > _MAX_CELLS:
                raise InputError(f"{path}, row {line}: past the limit of {_MAX_CELLS:,} cells")
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
        yield sheet.title, tidy(rows)


def _cell(cell: Any, uncomputed: Any) -> Cell:
    value = cell.value
    if value is None:  # a formula that was never computed must not pass for an empty cell
        return str(uncomputed.value or "") if cell.data_type != "str" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value))
    if isinstance(value, int) and (re.fullmatch("00+", cell.number_format) or abs(value) > 2**53):
        return f"{value:0{cell.number_format.count('0')}d}"  # an id such as 007
    return float(value)
