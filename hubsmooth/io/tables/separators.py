"""What divides the cells of delimited text."""

import csv
import re

from hubsmooth.io.tables.numerals import is_number

SEPARATORS = "\t;|,"  # on a tie the first wins, since a comma may be part of a number


def find_separator(sample: list[str]) -> str:
    """The one that leaves the most text standing as numbers."""
    lines = [re.sub(r"(?i)SRID=\d+;", "", line[:2000]) for line in sample]
    split = {separator: [_cells(line, separator) for line in lines] for separator in SEPARATORS}

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in split[separator] if len(cells) > 1]
        return sum(len(cell) for cells in rows for cell in cells if is_number(cell)), len(rows)

    best = max(SEPARATORS, key=merit)
    with_digits = [line for line in lines if any(map(str.isdigit, line))]
    spaced = sum(map(_is_spaced, with_digits))
    if any(re.search(r"(?i)(POINT|POLYGON)[ ZM]*\(", line) for line in lines):
        return best if merit(best)[1] else ","  # WKT has spaces of its own
    if best == "," and spaced > len(with_digits) / 2:
        return " "
    return " " if merit(best)[1] == 0 or (merit(best)[0] == 0 and spaced) else best


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_spaced(line: str) -> bool:
    """Whether spaces divide the line, and any commas are within its numbers."""
    words = _cells(" ".join(line.split()), " ")
    numbers = [word for word in words if is_number(word) and not word.endswith(",")]
    with_comma = [word for word in words if "," in word and " " not in word]
    return len(numbers) >= (2 if with_comma else 1) and set(with_comma) <= set(numbers)
