"""TSPLIB files (Reinelt, 1991). Only coordinates are read; TSPLIB's own metrics never apply."""

import re
from pathlib import Path

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import line_error, quoted, warn
from hubsmooth.instances.points import Points
from hubsmooth.model.geography import angle_fault
from hubsmooth.tabular.numerals import number_on_line

_SIGNATURE = re.compile(
    r"^[ \t]*(DIMENSION[ \t]*:|EDGE_WEIGHT_TYPE|NODE_COORD_SECTION)", re.MULTILINE | re.IGNORECASE
)
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*(?::(.*)|\s(.*))?")
_Lines = list[tuple[int, str]]


def is_tsplib(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".tsp" or bool(_SIGNATURE.search(text[:20_000]))


def read_tsplib(text: str, path: Path) -> Points:
    header, sections, ended = _split(text)
    nodes = sections.get("NODE_COORD_SECTION", sections.get("DISPLAY_DATA_SECTION"))
    last = text.rstrip().count("\n") + 1
    if nodes is None:
        raise line_error(path, last, "no coordinates: the file ends without a NODE_COORD_SECTION")
    if "NODE_COORD_SECTION" not in sections:
        warn(f"{path}: has only display coordinates, which are used; its distances are not")
    if "DIMENSION" not in header:
        raise line_error(path, 1, "the header has no DIMENSION")
    line, stated = header["DIMENSION"]
    if not re.fullmatch("[0-9]{1,12}", stated) or not 0 < int(stated) <= limits.MAX_POINTS:
        cause = f"DIMENSION is {quoted(stated)}; the limits are 1 and {limits.MAX_POINTS:,}"
        raise line_error(path, line, cause)
    ids, coordinates = _nodes(nodes, path)
    if len(nodes) != int(stated):
        place = nodes[min(int(stated), len(nodes) - 1)][0] if nodes else last
        raise line_error(path, place, f"DIMENSION is {stated}, but there are {len(nodes)} nodes")
    if not ended and not text.rstrip(" \t").endswith("\n"):
        warn(f"{path}, line {last}: no EOF and no line end; check that it is not cut short")

    if header.get("EDGE_WEIGHT_TYPE", (0, ""))[1].upper() != "GEO":
        return Points(coordinates, False, ids)
    degrees = np.trunc(coordinates)  # GEO is degrees.minutes, latitude first
    lon_lat = (degrees + (coordinates - degrees) * 100 / 60)[:, ::-1]
    if fault := angle_fault(lon_lat):
        raise line_error(path, nodes[fault[0]][0], fault[1])
    return Points(lon_lat, True, ids)


def _split(text: str) -> tuple[dict[str, tuple[int, str]], dict[str, _Lines], bool]:
    """The header's values, each section's lines, and whether there was an EOF."""
    header: dict[str, tuple[int, str]] = {}
    sections: dict[str, _Lines] = {}
    section: _Lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        keyword = _KEYWORD.fullmatch(line)
        key = keyword[1].upper() if keyword else ""
        if key == "EOF":
            return header, sections, True
        if key.endswith("_SECTION"):
            section = sections.setdefault(key, [])
        elif keyword and (not sections or keyword[2] is not None):
            header[key] = number, (keyword[2] or keyword[3] or "").strip()
        elif line:
            section.append((number, line))
    return header, sections, False


def _nodes(lines: _Lines, path: Path) -> tuple[list[str], np.ndarray]:
    seen: dict[str, int] = {}
    coordinates = np.empty((len(lines), 2))
    for i, (number, line) in enumerate(lines):
        node, *values = line.split()
        if len(values) != 2 or not re.fullmatch("[0-9]+", node):
            raise line_error(path, number, f"expected a node's number, x and y; got {quoted(line)}")
        if (first := seen.setdefault(node, number)) != number:
            raise line_error(path, number, f"node {node} is repeated from line {first}")
        coordinates[i] = [number_on_line(value, path, number) for value in values]
    return list(seen), coordinates
