"""Cutting delimited text into cells, in pieces that fit the processor's cache.

Arrow's CSV parser wants rows of one length, but real files have titles, comments and short rows.
So it is given each cell as a line of its own, with a mark after the last cell of each row. A piece
with no quotes needs no parser: its cells end where NumPy finds a separator.
"""

import re
from typing import NamedTuple

import numpy as np

from hubsmooth.errors import InputError
from hubsmooth.io.tables.cells import Cells, Indices

_PIECE = 2**19  # letters
_ROW_END, _UNUSED = "\x1e", "\x1f"  # both count as white space
_CELL = rf' *(?:"[^"]*(?:""[^"]*)*" *{_ROW_END}?|[^" \n][^\n]*)?\n'


class Rows(NamedTuple):
    cells: Cells
    sizes: Indices  # each row's number of cells
    heights: Indices  # and of lines


def split(text: str, separator: str, source: str, strict: bool) -> Rows:
    """The cells follow one empty cell. Unless `strict`, they stop at a quote out of place."""
    pieces, start, step = [Rows(Cells.of([""]), *np.zeros((2, 0), np.int32))], 0, _PIECE
    while start <= len(text):
        end = found if (found := text.find("\n", start + step)) >= 0 else len(text)
        piece, step = text[start:end] + "\n", _PIECE
        if '"' not in piece:
            pieces.append(_plain(piece, separator))
        elif _well_quoted(data := _one_cell_a_line(piece, separator)):
            pieces.append(_parsed(data, separator))
        elif end < len(text):  # the piece may end within a cell
            step = 4 * (end - start)
            continue
        elif strict:
            line = text.count("\n", 0, start) + _sound_part(data).count(_ROW_END.encode()) + 1
            raise InputError(f"{source}, row {line}: a quote is out of place, or never closed")
        else:
            pieces.append(_parsed(_sound_part(data), separator))
        start = end + 1
    cells, sizes, heights = zip(*pieces, strict=True)
    return Rows(Cells.joined(cells), np.concatenate(sizes), np.concatenate(heights))


def _plain(piece: str, separator: str) -> Rows:
    data = piece.encode()
    letters = np.frombuffer(data, np.uint8)
    cuts = np.flatnonzero((letters == ord(separator)) | (letters == ord("\n")))
    sizes = np.diff(np.flatnonzero(letters[cuts] == ord("\n")), prepend=-1).astype(np.int32)
    data = data.translate(None, f"{separator}\n".encode())
    cells = Cells.ending_at(cuts - np.arange(len(cuts)), data)
    return Rows(cells.trimmed(), sizes, np.ones_like(sizes))


def _one_cell_a_line(piece: str, separator: str) -> bytes:
    """After an empty line, so that the first cell follows a line end as the others do."""
    piece = piece.replace(_ROW_END, " ").replace(_UNUSED, " ").replace("\n", f"{_ROW_END}\n")
    return b"\n" + piece.encode().replace(separator.encode(), b"\n")


def _well_quoted(data: bytes) -> bool:
    """Arrow would let a quote that is never closed swallow the rest of the file."""
    return bool(Cells.of_bytes(data).matching(rf"\A(?:{_CELL})*\z")[0])


def _sound_part(data: bytes) -> bytes:
    """Up to a quote out of place. Python's patterns are slower, but tell where they stop."""
    sound = re.match(f"(?:{_CELL})*".replace("*", "*+").encode(), data)  # never backtracks
    assert sound
    return sound[0]


def _parsed(data: bytes, separator: str) -> Rows:
    cells = _lines(data)
    ends = np.flatnonzero(cells.test("ends_with", _ROW_END))
    heights = np.ones(len(ends) + 1, np.int32)  # the last is of a row that was cut off
    if cells.hold_any(b"\n"):  # quotes held separators or line ends
        broken = np.flatnonzero(cells.test("match_substring", _ROW_END + "\n"))
        breaks = [cell.count(_ROW_END + "\n") for cell in cells.take(broken).tolist()]
        np.add.at(heights, np.searchsorted(ends, broken), np.array(breaks, np.int32))
        cells = cells.translated("\n", separator)
        if len(broken):
            cells = cells.changed("replace_substring", _ROW_END + separator, "\n")
    sizes = np.diff(ends, prepend=-1).astype(np.int32)
    return Rows(Cells(cells.array[: sizes.sum()]).trimmed(), sizes, heights[:-1])


def _lines(data: bytes) -> Cells:
    import pyarrow as pa
    from pyarrow import csv

    if b' "' in data:  # Arrow takes a quote after spaces for a letter
        data = re.sub(rf'\n +(?="(?!"[^"\n {_ROW_END}]))'.encode(), b"\n", data)
    # Arrow's threads may outlive Python, so they are not lent its memory.
    buffer = pa.allocate_buffer(len(data), pa.system_memory_pool())
    memoryview(buffer).cast("B")[:] = data
    column = csv.read_csv(
        pa.BufferReader(buffer),
        csv.ReadOptions(column_names=["cell"], use_threads=False, block_size=buffer.size + 1),
        csv.ParseOptions(delimiter=_UNUSED, newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(column_types={"cell": pa.string()}, check_utf8=False),
        pa.system_memory_pool(),
    )["cell"]
    return Cells.joined(list(map(Cells, column[1:].chunks)) or [Cells.of([])])
