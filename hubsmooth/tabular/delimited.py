"""CSV, TSV and whitespace-separated text.

Arrow's CSV parser wants rows of one length, but real files have titles, comments and short rows.
So it is given each cell as a line of its own, with a mark after the last cell of each row.
"""

import re
from itertools import islice

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.tabular.cells import Cells
from hubsmooth.tabular.separators import SEPARATORS, find_separator
from hubsmooth.tabular.spelling import visible
from hubsmooth.tabular.table import Table

_SAMPLE = 100  # lines
_HEAD = 2**20  # letters
_ROW_END, _UNUSED = "\x1e", "\x1f"  # both count as white space
_DECLARED = re.compile(r' *"?sep=(.)"?[\t;,]* *$', re.IGNORECASE | re.MULTILINE)
_CELL = rf' *(?:"[^"]*(?:""[^"]*)*" *{_ROW_END}?|[^" \n][^\n]*)?\n'


def read_delimited(text: str, source: str, head_only: bool = False) -> Table:
    text = visible(text[:_HEAD] if head_only else text).replace(_ROW_END, " ").replace(_UNUSED, " ")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
        if separator not in SEPARATORS + " ":
            raise InputError(f"{source}, row 1: {separator!r} is not a known separator")
    else:
        separator = find_separator(_sample(text))
    opening = text[:_HEAD].split("\n", 2 * _SAMPLE)[:-1]
    if text.count("\n") > limits.MAX_LISTED_FLOWS + _SAMPLE:
        raise InputError(f"{source}: past the limit of {limits.MAX_LISTED_FLOWS:,} rows")
    if separator == " ":
        text = _single_spaced(text)
    if text.count(separator) + text.count("\n") > limits.MAX_CELLS:
        raise InputError(f"{source}: past the limit of {limits.MAX_CELLS:,} cells")

    cells = _split(text, separator, source, strict=not head_only)
    ends = np.flatnonzero(cells.test("ends_with", _ROW_END)).astype(np.int32)
    lines = np.arange(1, len(ends) + 1, dtype=np.int32)
    if '"' in text and cells.hold_any(b"\n"):  # quotes held separators or line ends
        broken = np.flatnonzero(cells.test("match_substring", _ROW_END + "\n"))
        breaks = [cell.count(_ROW_END + "\n") for cell in cells.take(broken).tolist()]
        lines[1:] += np.cumsum([0, *breaks])[np.searchsorted(broken, ends[:-1], "right")]
        cells = cells.changed("replace_substring", "\n", separator)
        cells = cells.changed("replace_substring", _ROW_END + separator, "\n")
    if text.isascii():
        cells = cells.changed("ascii_trim", f" \t\n\v\f\x1c\x1d{_ROW_END}")
    else:
        cells = cells.changed("utf8_trim_whitespace")
    sizes = np.diff(ends, prepend=np.int32(0))
    return Table.of(source, "text", cells, sizes, lines, separator=separator, opening=opening)


def _sample(text: str) -> list[str]:
    lines = islice(re.finditer(r"\S.*", text), _SAMPLE)
    starts = [text.rfind("\n", 0, line.start()) + 1 for line in lines]
    return [text[start : start + 2000].partition("\n")[0] for start in starts]


def _single_spaced(text: str) -> str:
    if not text.isascii():
        text = re.sub(r"[^\S \n]", " ", text)
    for space in "\t\v\f\x1c\x1d":
        text = text.replace(space, " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").strip(" ")


def _split(text: str, separator: str, source: str, strict: bool) -> Cells:
    """One empty cell, and then the file's."""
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
