"""A table of points: coordinates, and perhaps ids, names and weights."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError, quoted, warn
from hubsmooth.instances.labels import has_total
from hubsmooth.model.geography import angle_fault
from hubsmooth.model.instance import Floats
from hubsmooth.tabular import columns
from hubsmooth.tabular.numerals import DecimalMark, is_number
from hubsmooth.tabular.table import Row, Table


def _spellings(*names: str) -> set[str]:
    forms = "{} {}coord {}coordinate coord{} {}pos pos{} point{} {}km {}m {}deg {}degrees {}dd"
    return {form.format(name) for name in names for form in [*forms.split(), "decimal{}"]}


_X, _Y = _spellings("x", "easting", "east"), _spellings("y", "northing", "north")
_LAT = _spellings("lat", "latitude", "latitud", "latitudine", "breite", "breitengrad")
_LON = _spellings(
    "lon", "lng", "long", "longitude", "longitud", "longitudine", "lange", "langengrad"
)
_OTHER_IDS = [{"nodeid", "pointid", "cityid", "siteid", "locationid"}, {"code"}, {"key"}, {"node"}]
_NAMES = (
    {"name", "nome", "nom", "nombre"},
    {"cityname"},
    {"city", "cidade", "ciudad", "stadt", "ville"},
    *({word} for word in ("town", "label", "location", "place", "site")),
)
_WEIGHTS = ({"weight", "weights"}, {"wt", "w"}, {"peso", "poids", "gewicht"}, {"demand"})
_LIKE_WEIGHTS = {"population", "pop", "volume", "mass", "size", "inhabitants"}


@dataclass(frozen=True, eq=False)
class Points:
    coordinates: Floats
    geographic: bool  # if so, the coordinates are (longitude, latitude)
    ids: list[str] | None = None
    names: list[str] | None = None
    weights: Floats | None = None


def with_coordinate_header(table: Table) -> Table | None:
    return table.with_header(_LAT, _LON) or table.with_header(_X, _Y)


def read_points(table: Table, decimal: DecimalMark | None, weighted: bool) -> Points:
    """Weights are only read if `weighted`."""
    table = with_coordinate_header(table) or _headerless(table)
    coordinates, geographic = _coordinates(table, decimal)
    return Points(coordinates, geographic, *_labels(table), _weights(table, decimal, weighted))


def read_places(table: Table, decimal: DecimalMark | None) -> Points:
    """Coordinates alone."""
    return Points(*_coordinates(with_coordinate_header(table) or _headerless(table), decimal))


def _headerless(table: Table) -> Table:
    """Rows of `x y` or `label x y`. Three numbers could also be x, y and a weight."""
    table = table.untitled()
    first = table.rows[0]
    width, labels = len(first.cells), [row.text(0) for row in table.rows]
    counted = any(labels == [str(n + start) for n in range(len(labels))] for start in (0, 1))
    labelled = width == 3 and (counted or not is_number(first.cells[0]))
    if (width == 2 or labelled) and all(map(is_number, first.cells[-2:])):
        return table.below(-1, Row(0, ["id", "x", "y"][-width:]))  # type: ignore[arg-type]
    found = ", ".join(quoted(first.text(column)) for column in range(min(width, 6)))
    raise table.error(first, f"expected a header with columns x and y, or lat and lon; got {found}")


def _coordinates(table: Table, decimal: DecimalMark | None) -> tuple[Floats, bool]:
    if len(table.rows) > limits.MAX_POINTS:
        raise InputError(f"{table.source}: past the limit of {limits.MAX_POINTS:,} points")
    last = table.rows[-1]
    if has_total(last.cells):
        raise table.error(last, "this looks like a row of totals, not a point; remove or rename it")
    lon, lat = table.column(_LON), table.column(_LAT)
    if lon is None or lat is None:
        x, y = table.column(_X), table.column(_Y)
        assert x is not None and y is not None
        return columns.read_numbers(table, {x: "x", y: "y"}, decimal), False
    if table.columns(_X) and table.columns(_Y):
        warn(f"{table.source}: has x and y as well as lat and lon; lat and lon are used")
    longitude = columns.read_angles(table, lon, "longitude", "EW")
    lon_lat = np.column_stack([longitude, columns.read_angles(table, lat, "latitude", "NS")])
    if fault := angle_fault(lon_lat):
        raise table.error(table.rows[fault[0]], fault[1])
    return lon_lat, True


def _labels(table: Table) -> tuple[list[str] | None, list[str] | None]:
    """Ids and names. Without ids, names stand in for them and must be unique too."""
    name, key = table.column(*_NAMES), table.column({"id"})
    if key is None:
        key = table.column(*_OTHER_IDS)
        if name is not None and key is not None and not _distinct(table, key):
            key = None  # such as a country code
    if key is None and name is None:
        key = _unheralded_labels(table)
    if (unique := name if key is None else key) is not None:
        _check_unique(table, unique, "name" if key is None else "id")
    return _texts(table, key), _texts(table, name)


def _unheralded_labels(table: Table) -> int | None:
    """The first column, under whatever heading, if it can tell the points apart."""
    known: Collection[str] = _LIKE_WEIGHTS.union(_X, _Y, _LAT, _LON, *_WEIGHTS)
    return 0 if 0 not in table.columns(known) and _distinct(table, 0) else None


def _texts(table: Table, column: int | None) -> list[str] | None:
    return None if column is None else [row.text(column) for row in table.rows]


def _distinct(table: Table, column: int) -> bool:
    return len({row.text(column) for row in table.rows} - {""}) == len(table.rows)


def _check_unique(table: Table, column: int, kind: str) -> None:
    seen: dict[str, int] = {}
    for row in table.rows:
        label = row.text(column)
        if not label:
            raise table.error(row, f"the {kind} is missing")
        if (first := seen.setdefault(label, row.line)) != row.line:
            hint = "; names serve as ids unless there is an id column" if kind == "name" else ""
            raise table.error(row, f"{kind} {quoted(label)} is repeated from row {first}{hint}")


def _weights(table: Table, decimal: DecimalMark | None, weighted: bool) -> Floats | None:
    column = table.column(*_WEIGHTS)
    if column is None:
        if weighted and table.header and (unused := table.columns(_LIKE_WEIGHTS)):
            title = quoted(table.header.text(unused[0]))
            warn(f"{table.source}: column {title} is ignored; name it weight to use it")
        return None
    if not weighted:
        warn(f"{table.source}: the weights are ignored, because flows are given")
        return None
    weights = columns.read_amounts(table, {column: "weight"}, decimal)[:, 0]
    if np.count_nonzero(weights) < 2:
        raise table.error_throughout("all flows are zero: it takes two weights above 0")
    return weights
