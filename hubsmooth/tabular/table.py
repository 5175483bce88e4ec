"""The cells of a spreadsheet or delimited text, before they are given any meaning."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hubsmooth.errors import InputError, warn
from hubsmooth.tabular.numerals import is_number

Cell = str | float  # only xlsx files have cells that are numbers already
HEADER_SEARCH = 50  # rows
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060\u00ad")
_UNITS = re.compile(r"\(.*?\)|\[.*?\]")


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        cell = self.at(column)
        if isinstance(cell, str):
            # Takes off the guard that hubsmooth's own CSV files put before a would-be formula.
            return cell[1:] if cell[:1] == "'" and cell[1:2] in ("=", "+", "-", "@") else cell
        return f"{cell:.0f}" if cell.is_integer() else repr(cell)

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Table:
    source: str  # the file, and the sheet if there are several
    rows: Sequence[Row]
    separator: str | None  # " " for any run of spaces; None for xlsx
    header: Row | None = None

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.source}, row {row.line}: {cause}")

    def error_throughout(self, cause: str) -> InputError:
        return InputError(f"{self.source}, rows {self.rows[0].line}–{self.rows[-1].line}: {cause}")

    def columns(self, names: Collection[str]) -> list[int]:
        """The columns that have one of these headings."""
        cells = self.header.cells if self.header else []
        return [column for column, cell in enumerate(cells) if heading(cell) in names]

    def column(self, *choices: Collection[str]) -> int | None:
        """The column for the first choice of headings that the table has. It must be unique."""
        for names in choices:
            found = self.columns(names)
            if len(found) > 1 and self.header:
                both = " and ".join(repr(self.header.text(column)) for column in found[:2])
                raise self.error(self.header, f"columns {both} mean the same; rename one")
            if found:
                return found[0]
        return None

    def with_header(self, *required: Collection[str]) -> "Table | None":
        """The rows below the first one that has a heading from each collection."""
        for index, row in enumerate(self.rows[:HEADER_SEARCH]):
            if self.separator == " ":
                row = Row(
                    row.line, [cell for cell in row.cells if heading(cell) or is_number(cell)]
                )
            headings = set(map(heading, row.cells))
            if all(headings.intersection(names) for names in required):
                return self.below(index, row)
        return None

    def below(self, index: int, header: Row) -> "Table":
        rows = [
            self._fitted(row, header) for row in self.rows[index + 1 :] if _is_data(row, header)
        ]
        if not rows:
            raise self.error(header, "there are no rows below the header")
        width = len(header.cells) - _trailing_blanks(header)
        if short := next((row for row in rows if len(row.cells) < width), None):
            warn(f"{self.source}, row {short.line}: fewer cells than headings; check for a gap")
        return replace(self, rows=rows, header=header)

    def untitled(self) -> "Table":
        """Without the comments and one-cell rows of text at the top."""
        start = 0
        while start < len(self.rows) - 1 and _is_title(self.rows[start]):
            start += 1
        return replace(self, rows=self.rows[start:])

    def _fitted(self, row: Row, header: Row) -> Row:
        width = len(header.cells)
        if len(row.cells) - _trailing_blanks(row) <= width:
            return row
        if self.separator == " " and len((joined := _join_words(row)).cells) == width:
            return joined
        separator = "a space" if self.separator == " " else repr(self.separator)
        raise self.error(
            row,
            f"{len(row.cells)} cells under {width} headings; "
            f"put quotes around a value that contains {separator}",
        )


def tidy(rows: Iterable[Row]) -> list[Row]:
    """Without the rows and columns that are empty throughout."""
    kept = [row for row in rows if row.filled]
    width = max((len(row.cells) for row in kept), default=0)
    empty = {column for column in range(width) if all(row.at(column) == "" for row in kept)}
    if empty:
        for row in kept:
            row.cells[:] = [cell for column, cell in enumerate(row.cells) if column not in empty]
    return kept


def clean(text: str) -> str:
    """A cell's text without what cannot be seen."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def heading(cell: Cell) -> str:
    """`Latitude (°N)` becomes `latitude`, and `X_Coord` `xcoord`."""
    bare = unicodedata.normalize("NFKD", _UNITS.sub("", str(cell)[:100]).casefold())
    return "".join(filter(str.isalnum, bare))


def _trailing_blanks(row: Row) -> int:
    return next((n for n, cell in enumerate(reversed(row.cells)) if cell != ""), len(row.cells))


def _is_title(row: Row) -> bool:
    return row.text(0).startswith("#") or (row.filled == 1 and not any(map(is_number, row.cells)))


def _is_data(row: Row, header: Row) -> bool:
    """A comment is not, nor the header again where two files were joined."""
    comment = row.text(0).startswith("#") and not any(map(is_number, row.cells))
    return not comment and row.cells != header.cells


def _join_words(row: Row) -> Row:
    """`New York 40.7 -74.0` has three cells."""
    cells = row.cells[:1]
    for cell in row.cells[1:]:
        if is_number(cell) or is_number(cells[-1]):
            cells.append(cell)
        else:
            cells[-1] = f"{cells[-1]} {cell}"
    return Row(row.line, cells)
