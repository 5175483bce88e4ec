"""TNTP's tables of trips (Transportation Networks for Research) as a list of flows."""

import math
import re

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError, line_error, quoted
from hubsmooth.io.tables.cells import Cells
from hubsmooth.io.tables.table import Table

_ORIGIN = re.compile(r"(?i)origin\s+(\w+)\s*")
_TRIPS = re.compile(r"(?:\w+\s*:\s*[^\s:;]+\s*(?:;\s*|$))*+")
_TOTAL = re.compile(r"(?i)<TOTAL OD FLOW>\s*(\d+\.?\d*(?:e[-+]?\d+)?)")


def is_tntp(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*<(NUMBER OF ZONES|END OF METADATA)>", text[:5000]))


def read_trips(text: str, source: str) -> Table:
    if re.search(r"(?i)<NUMBER OF LINKS>", text[:5000]):
        raise InputError(f"{source}: a TNTP file of links; only those of nodes and trips are read")
    if text.count(":") > limits.MAX_LISTED_FLOWS:
        raise InputError(f"{source}: past the limit of {limits.MAX_LISTED_FLOWS:,} flows")
    parts, lines = [Cells.of(["", "origin", "destination", "flow"])], [np.zeros(1, np.int32)]
    origin, cells = None, []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "<~":  # metadata, or a comment
            continue
        if start := _ORIGIN.match(line):
            origin, line = start[1], line[start.end() :]
        if origin is None or not _TRIPS.fullmatch(line):
            cause = f"expected 'Origin 1', or trips such as '2 : 10.0;'; got {quoted(line)}"
            raise line_error(source, number, cause)
        trips = re.findall(r"(\w+)\s*:\s*([^\s;]+)", line)
        cells += [cell for trip in trips for cell in (origin, *trip)]
        lines.append(np.full(len(trips), number, np.int32))
        if len(cells) > 100_000:  # Python's own strings take far more room
            parts, cells = [*parts, Cells.of(cells)], []
    every, rows = Cells.joined([*parts, Cells.of(cells)]), np.concatenate(lines)
    total = float(every.take(np.arange(6, len(every), 3)).floats().sum())
    remarks = []
    if (stated := _TOTAL.search(text[:5000])) and not math.isclose(
        total, float(stated[1]), rel_tol=1e-4
    ):
        remarks.append(
            f"{source}: the trips add up to {total:,.10g}, but TOTAL OD FLOW is {stated[1]}; "
            "check that the file is whole"
        )
    sizes = np.full(len(rows), 3, np.int32)
    return Table.of(source, "TNTP", every, sizes, rows, remarks=tuple(remarks))
