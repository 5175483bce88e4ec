"""CSV, TSV and whitespace-separated text."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from hubsmooth.errors import InputError
from hubsmooth.tabular.numerals import is_number
from hubsmooth.tabular.table import Row, Table, clean, tidy

_SEPARATORS = "\t;|,"  # on a tie the first wins, since a comma may be part of a number
_SAMPLE = 100  # lines


def read_delimited(text: str, source: str) -> Table:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[\t;,]*', lines[0].strip(" "), re.IGNORECASE):
        separator, lines[0] = declared[1], ""
        if separator not in _SEPARATORS + " ":
            raise InputError(f"{source}, row 1: {separator!r} is not a known separator")
    else:
        separator = _separator(list(islice(filter(str.strip, lines), _SAMPLE)))
    return Table(source, tidy(_rows(lines, separator, source)), separator)


def _rows(lines: list[str], separator: str, source: str) -> Iterator[Row]:
    if separator == " ":
        prepared = (" ".join(line.split()) + "\n" for line in lines)
    else:
        padding = re.compile(f'" +(?={re.escape(separator)}|$)')
        prepared = (padding.sub('"', line) + "\n" for line in lines)
    # Strict, or a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(prepared, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [clean(cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, row {line}: a quote is out of place ({error})") from None


def _separator(sample: list[str]) -> str:
    """The one that leaves the most text standing as numbers."""
    lines = [line[:2000] for line in sample]
    split = {separator: [_cells(line, separator) for line in lines] for separator in _SEPARATORS}

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in split[separator] if len(cells) > 1]
        return sum(len(cell) for cells in rows for cell in cells if is_number(cell)), len(rows)

    best = max(_SEPARATORS, key=merit)
    with_digits = [line for line in lines if any(map(str.isdigit, line))]
    spaced = sum(map(_is_spaced, with_digits))
    if best == "," and spaced > len(with_digits) / 2:
        return " "
    return " " if merit(best)[1] == 0 or (merit(best)[0] == 0 and spaced) else best


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [clean(cell) for cell in cells]


def _is_spaced(line: str) -> bool:
    """Whether spaces divide the line, and any commas are within its numbers."""
    words = _cells(" ".join(line.split()), " ")
    numbers = [word for word in words if is_number(word) and not word.endswith(",")]
    with_comma = [word for word in words if "," in word and " " not in word]
    return len(numbers) >= (2 if with_comma else 1) and set(with_comma) <= set(numbers)
