"""Columns of numbers. The file as a whole shows whether `1,234` is about one or over a thousand."""

import functools
import re
from collections.abc import Callable, Sequence

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import quoted, warn
from hubsmooth.model.instance import Floats
from hubsmooth.tabular import numerals
from hubsmooth.tabular.numerals import DecimalMark
from hubsmooth.tabular.table import Row, Table

_ZERO = ("", "-", "–", "—")  # in a matrix
_SETTLE = "say which with --decimal (config key: decimal)"


def read_numbers(
    table: Table, labels: dict[int, str], decimal: DecimalMark | None, blank_is_zero: bool = False
) -> Floats:
    """[row, column] for the columns in `labels`, which also names them in messages."""
    values = np.empty((len(table.rows), len(labels)))
    elsewhere = functools.cache(lambda: _mark_of_file(table))
    for k, (column, label) in enumerate(labels.items()):
        mark = decimal or _mark_shown(table, column) or _mark_assumed(table, column, elsewhere)
        for i, row in enumerate(table.rows):
            cell = row.at(column)
            value = numerals.parse(cell, mark) if isinstance(cell, str) else cell
            if value is None and numerals.is_number(cell):
                cause = f"{label} is {quoted(cell)}, but the column has a decimal {mark}"
                raise table.error(row, cause)
            zero = blank_is_zero and cell in _ZERO
            values[i, k] = 0.0 if zero else _checked(table, row, column, label, value)
    return values


def read_amounts(
    table: Table, labels: dict[int, str], decimal: DecimalMark | None, blank_is_zero: bool = False
) -> Floats:
    """Flows or weights: numbers that are not negative."""
    values = read_numbers(table, labels, decimal, blank_is_zero)
    for i, k in np.argwhere(values < 0)[:1]:
        raise table.error(
            table.rows[i], f"{list(labels.values())[k]} is negative: {values[i, k]:g}"
        )
    return values


def read_angles(table: Table, column: int, label: str, sides: str) -> Floats:
    values = np.empty(len(table.rows))
    for i, row in enumerate(table.rows):
        cell = row.at(column)
        value = numerals.angle(cell, sides) if isinstance(cell, str) else cell
        values[i] = _checked(table, row, column, label, value)
    return values


def _checked(table: Table, row: Row, column: int, label: str, value: float | None) -> float:
    cell = row.at(column)
    if cell == "":
        raise table.error(row, f"{label} is missing{_hint(row)}")
    if value is None:
        raise table.error(row, f"{label} is {quoted(cell)}, not a finite number{_hint(row)}")
    if not abs(value) <= limits.MAX_MAGNITUDE:
        raise table.error(row, f"{label} is {quoted(cell)}, beyond {limits.MAX_MAGNITUDE:g}")
    return value


def _hint(row: Row) -> str:
    if any(map(numerals.is_number, row.cells)):
        return ""
    return "; remove the row if it holds units or a note"


def _punctuated(table: Table, column: int) -> Sequence[tuple[Row, str]]:
    cells = ((row, row.at(column)) for row in table.rows)
    return [(row, c) for row, c in cells if isinstance(c, str) and ("." in c or "," in c)]


def _mark_shown(table: Table, column: int) -> DecimalMark | None:
    """The mark of the first number in the column that can be read only one way."""
    for _, cell in _punctuated(table, column):
        by_point, by_comma = numerals.parse(cell, "point"), numerals.parse(cell, "comma")
        if (by_point is None) != (by_comma is None):
            return "point" if by_comma is None else "comma"
    return None


def _mark_of_file(table: Table) -> DecimalMark | None:
    """The mark on which all columns of nothing but numbers agree."""
    marks = {
        _mark_shown(table, column)
        for column in range(len(table.rows[0].cells))
        if all(row.at(column) in _ZERO or numerals.is_number(row.at(column)) for row in table.rows)
    } - {None}
    return marks.pop() if len(marks) == 1 else None


def _mark_assumed(
    table: Table, column: int, elsewhere: Callable[[], DecimalMark | None]
) -> DecimalMark:
    """For a column of numbers like `1,234` or `1.234`: other columns, else the separator."""
    doubtful = [(row, cell) for row, cell in _punctuated(table, column) if numerals.is_number(cell)]
    if not doubtful:
        return "point"
    if shown := elsewhere():
        return shown
    row, cell = next((pair for pair in doubtful if "," in pair[1]), doubtful[0])
    doubt = f"{quoted(cell)} may have a decimal mark or a thousands separator"
    if "," not in cell and table.separator != ";":
        whole = any(re.fullmatch(r"[1-9]\d{0,2}", other.text(column)) for other in table.rows)
        if whole and table.separator != ",":
            warn(f"{table.source}, row {row.line}: {doubt}; taken as decimal; {_SETTLE}")
        return "point"
    if "," not in cell or table.separator not in (",", ";"):
        raise table.error(row, f"{doubt}; {_SETTLE}")
    mark: DecimalMark = "comma" if table.separator == ";" else "point"
    value = numerals.parse(cell, mark)
    warn(f"{table.source}, row {row.line}: {doubt}; taken as {value:g}; {_SETTLE}")
    return mark
