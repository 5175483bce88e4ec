"""What a table says of its sites besides their places: opening costs, capacities and status."""

import shlex
from dataclasses import replace
from typing import Any

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError, listed, quoted, warn
from hubsmooth.io.columns import vocabulary
from hubsmooth.io.columns.roles import NONE, Roles, is_position
from hubsmooth.io.formats.sites import SiteInput
from hubsmooth.io.tables import numeric_columns
from hubsmooth.io.tables.headers import matching
from hubsmooth.io.tables.spelling import heading, words
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import DecimalMark
from hubsmooth.model.sites import Sites

FILE = "file"  # in place of a heading: the values that follow the rates in an AP file
# For each option: its field of `Sites`, what an empty cell means, and the words that suggest it.
ATTRIBUTES = {
    "opening_cost": ("opening_costs", 0.0, vocabulary.OPENING_WORDS),
    "capacity": ("capacities", np.inf, vocabulary.CAPACITY_WORDS),
}


def site_values(
    key: str, wanted: str, given: SiteInput, instance: Instance, decimal: DecimalMark | None
) -> Floats | None:
    """From the sites' own table, else from that of the points, if they all are points."""
    if given.roles and _has_column(given.roles, wanted):
        return _read(key, given.roles, wanted, slice(None), decimal)
    part, nodes = _points_part(given.sites, instance), given.sites.nodes
    if part and wanted == FILE and key in part.site_values:
        return part.site_values[key][nodes]
    if part and part.table is not None and _has_column(roles := Roles(part.table, {}), wanted):
        return _read(key, roles, wanted, nodes, decimal)
    return None


def with_values(sites: Sites, key: str, values: Floats) -> Sites:
    fields: dict[str, Any] = {ATTRIBUTES[key][0]: values}
    return replace(sites, **fields)


def no_such_column(key: str, wanted: str, given: SiteInput, instance: Instance) -> InputError:
    if wanted == FILE:
        return InputError(f"{key}: {instance.name} is no AP file with such values for these sites")
    part = _points_part(given.sites, instance)
    titles = [*_unused(given), *(part.unused if part and part.table is not None else ())]
    others = f"; there are {listed(titles)}" if titles else ""
    table = given.roles.table.source if given.roles else "the sites"
    return InputError(
        f"{key}: {quoted(wanted)} is neither a number nor a column of {table}{others}"
    )


def warn_of_unused(
    given: SiteInput, instance: Instance, chosen: dict[str, float | str | None]
) -> None:
    """Of columns that look like a cost or a capacity, unless one or `none` is `chosen`."""
    part = None if given.roles else _points_part(given.sites, instance)
    titles, notes = part.unused if part else _unused(given), []
    for key, (_, _, suggestive) in ATTRIBUTES.items():
        found = [title for title in titles if suggestive.intersection(words(title))]
        if isinstance(chosen[key], str):
            found = [
                one
                for one in found
                if chosen[key] not in (NONE, FILE) and not matching([one], str(chosen[key]))
            ]
        if found and chosen[key] != 0:
            flag = f"--{key.replace('_', '-')}"
            value = FILE if part and part.site_values else found[0]
            notes.append(
                f"{listed(found)} is ignored: give {flag} {shlex.quote(value)} to use it, "
                f"or {flag} none"
            )
    if notes:
        warn(
            f"{part.file if part else given.roles and given.roles.table.source}: {'; '.join(notes)}"
        )


def required_rows(
    given: SiteInput, instance: Instance, as_fixed: bool = False
) -> np.ndarray | None:
    """Which sites must be open, if their table says so plainly. Else a status gets a warning.

    For a table that was given `as_fixed`, a status that would leave a hub out is only warned of.
    """
    part = None if given.roles else _points_part(given.sites, instance)
    titles = [title for title in (part.unused if part else _unused(given)) if _is_status(title)]
    if not titles or (given.roles and given.roles.heading(0) == "hub"):  # hubs.csv is a result
        return None
    required = _required(given.roles, titles[0]) if given.roles and len(titles) == 1 else None
    if required is not None and (not as_fixed or required.all()):
        return required
    source = part.file if part else given.roles and given.roles.table.source
    effect = "every row is a fixed hub" if as_fixed else "no site has to open"
    advice = "give the table as --sites, with one such column that says required or candidate"
    warn(f"{source}: {listed(titles)} is ignored, so {effect}; to use it, {advice}")
    return None


def _is_status(title: str) -> bool:
    parts = set(words(title))
    return bool(parts & vocabulary.STATUS_WORDS) and not parts & (
        vocabulary.OPENING_WORDS | vocabulary.CAPACITY_WORDS
    )


def _required(roles: Roles, title: str) -> np.ndarray | None:
    """Under a heading such as `status`, yes and no could mean anything."""
    yes, no = vocabulary.REQUIRED, vocabulary.OPTIONAL | {""}
    if not {"status", "open"}.issuperset(vocabulary.STATUS_WORDS.intersection(words(title))):
        yes, no = yes | vocabulary.YES, no | vocabulary.NO
    cells = roles.table.block([_column(roles, title)]).tolist()
    values = [heading(cell) if cell.isprintable() and cell.strip() else "" for cell in cells]
    return np.isin(values, list(yes)) if set(values) <= yes | no else None


def _points_part(sites: Sites, instance: Instance) -> Any:
    are_points = ((sites.nodes >= 0) & (sites.nodes < len(instance))).all()
    return instance.source.points if instance.source and are_points else None


def _unused(given: SiteInput) -> list[str]:
    return list(map(given.roles.table.title, given.roles.unused())) if given.roles else []


def _has_column(roles: Roles, wanted: str) -> bool:
    return is_position(wanted) or bool(matching(roles.table.header.cells, wanted))


def _column(roles: Roles, wanted: str) -> int:
    return Roles(roles.table, {"value": wanted}, has_option=False).named["value"] or 0


def _read(key: str, roles: Roles, wanted: str, rows: Any, decimal: DecimalMark | None) -> Floats:
    table, noun = roles.table[rows], f"the {key.replace('_', ' ')}"
    values = np.concatenate(
        [*numeric_columns.read_with_gaps(table, {_column(roles, wanted): noun}, decimal)]
    )[:, 0]
    for row in np.flatnonzero((values < 0) | (np.isinf(values) & (key == "opening_cost")))[:1]:
        raise table.error(
            row, f"{noun} is {'negative' if values[row] < 0 else 'not finite'}: {values[row]:g}"
        )
    if len(empty := np.flatnonzero(np.isnan(values))):
        meaning = "unlimited" if key == "capacity" else "0"
        more = f" ({len(empty):,} such rows)" * (len(empty) > 1)
        warn(f"{table.place(empty[0])}: {noun} is empty, and counts as {meaning}{more}")
    return np.where(np.isnan(values), ATTRIBUTES[key][1], values)
