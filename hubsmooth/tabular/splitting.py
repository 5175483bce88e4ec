"""Cutting delimited text into cells, all at once.

Arrow's CSV parser wants rows of one length, but real files have titles, comments and short rows.
So it is given each cell as a line of its own, with a mark after the last cell of each row.
"""

import re

import numpy as np

from hubsmooth.errors import InputError
from hubsmooth.tabular.cells import Cells, Indices

_ROW_END, _UNUSED = "\x1e", "\x1f"  # both count as white space
_CELL = rf' *(?:"[^"]*(?:""[^"]*)*" *{_ROW_END}?|[^" \n][^\n]*)?\n'


def split(text: str, separator: str, source: str, strict: bool) -> tuple[Cells, Indices, Indices]:
    """One empty cell and then the text's; each row's number of cells; and the line it starts on.

    Unless `strict`, the text ends at a quote that is out of place.
    """
    cells = _cells(text.replace(_ROW_END, " ").replace(_UNUSED, " "), separator, source, strict)
    ends = np.flatnonzero(cells.test("ends_with", _ROW_END)).astype(np.int32)
    lines = np.arange(1, len(ends) + 1, dtype=np.int32)
    if '"' in text and cells.hold_any(b"\n"):  # quotes held separators or line ends
        broken = np.flatnonzero(cells.test("match_substring", _ROW_END + "\n"))
        breaks = [cell.count(_ROW_END + "\n") for cell in cells.take(broken).tolist()]
        lines[1:] += np.cumsum([0, *breaks])[np.searchsorted(broken, ends[:-1], "right")]
        cells = cells.changed("replace_substring", "\n", separator)
        cells = cells.changed("replace_substring", _ROW_END + separator, "\n")
    return cells.trimmed(text.isascii()), np.diff(ends, prepend=np.int32(0)), lines


def _cells(text: str, separator: str, source: str, strict: bool) -> Cells:
    import pyarrow as pa
    from pyarrow import csv

    data = text.encode().replace(b"\n", f"{_ROW_END}\n".encode()).replace(separator.encode(), b"\n")
    data = b"".join([b"\n", data, f"{_ROW_END}\n".encode()])
    if b'"' in data:
        data = _well_quoted(data, source, strict)
    # Arrow's threads may outlive Python, so they are not lent its memory.
    buffer = pa.allocate_buffer(len(data), pa.system_memory_pool())
    memoryview(buffer).cast("B")[:] = data
    del data
    column = csv.read_csv(
        pa.BufferReader(buffer),
        csv.ReadOptions(column_names=["cell"], use_threads=False, block_size=buffer.size + 1),
        csv.ParseOptions(delimiter=_UNUSED, newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(column_types={"cell": pa.string()}, check_utf8=False),
        pa.system_memory_pool(),
    )["cell"]
    chunks = list(map(Cells, column.chunks))
    return chunks[0] if len(chunks) == 1 else Cells.joined(chunks)


def _well_quoted(data: bytes, source: str, strict: bool) -> bytes:
    """Arrow would let a quote that is never closed swallow the rest of the file."""
    if not Cells.of_bytes(data).matching(rf"\A(?:{_CELL})*\z")[0]:
        sound = re.match(f"(?:{_CELL})*+".encode(), data)
        assert sound
        data = data[: sound.end()]
        if strict:
            line = data.count(_ROW_END.encode()) + 1
            raise InputError(f"{source}, row {line}: a quote is out of place, or never closed")
    if b' "' in data:  # Arrow takes a quote after spaces for a letter
        data = re.sub(rf'\n +(?="(?!"[^"\n {_ROW_END}]))'.encode(), b"\n", data)
    return data
