"""From a catalogue name, a path or a DataFrame to an `Instance`."""

import difflib
import os
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from hubsmooth import limits
from hubsmooth.errors import InputError, about, warn
from hubsmooth.io import catalogue
from hubsmooth.io.columns import roles
from hubsmooth.io.columns.keys import Keys
from hubsmooth.io.columns.labels import labels_of
from hubsmooth.io.columns.sheets import Sheets
from hubsmooth.io.formats import orlib, points, shipments, tsplib
from hubsmooth.io.formats.flows import read_flows
from hubsmooth.io.raw_instance import FlowTable, RawInstance
from hubsmooth.io.tables.delimited import has_more, read_delimited
from hubsmooth.io.tables.document import Document, open_document
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ReadOptions

_FlowReader = Callable[[Keys], FlowTable] | None


def load(given: Any, options: ReadOptions) -> Instance:
    named = roles.checked(options.columns)
    entry = catalogue.find(given)
    document = open_document(entry.require() if entry else _existing(given), "points")
    sheets = Sheets(document)
    flows = _flow_sheets(options, sheets)
    reader = partial(read_flows, flows, options) if flows else None
    own = replace(options, decimal=None) if entry else options
    named = _less(named, roles.FLOW_ROLES if flows else ())
    if entry and not entry.url and not named and options.sheet is None:
        raw = _with_flows(catalogue.read_built_in(document.text, entry.require()), reader)
    elif benchmark := _benchmark(document, named, own):
        if entry and entry.name == "ap200":
            benchmark = _as_in_dissertation(benchmark)
        raw = _with_flows(benchmark, reader)
    else:
        raw = _from_table(sheets, named, own, reader)
    if entry:
        entry.verify(entry.require())  # after reading, whose messages say more about damage
    for one in dict.fromkeys([sheets, flows or sheets]):
        one.warn_of_the_rest()
    files = [*filter(None, [document.path]), *options.files().values()]
    name = entry.name if entry else None
    return _instance(raw, document, (flows or sheets).document, name, files)


def _existing(given: Any) -> Any:
    if isinstance(given, str | os.PathLike) and not os.path.lexists(path := Path(given)):
        close = difflib.get_close_matches(path.name.lower(), catalogue.entries(), 1)
        hint = f"did you mean {close[0]}?" if close else "see `hubsmooth data list`"
        raise InputError(f"{path}: no such file, and not a catalogue name; {hint}")
    return given


def _flow_sheets(options: ReadOptions, points: Sheets) -> Sheets | None:
    """With a sheet but no file, the flows are in the workbook of the points."""
    if options.flows is None:
        return None if options.flows_sheet is None else points
    if isinstance(options.flows, str | os.PathLike) and Path(options.flows) == points.document.path:
        return points
    return Sheets(open_document(options.flows, "flows"))


def _less(named: roles.Named, others: Collection[str]) -> dict[str, str]:
    return roles.only(named, named.keys() - set(others))


def _benchmark(document: Document, named: roles.Named, options: ReadOptions) -> RawInstance | None:
    text, path = document.text, document.path
    if not text or path is None:
        return None
    is_tsplib = tsplib.is_tsplib(text, path)
    if not is_tsplib and not orlib.is_orlib(text):
        orlib.refuse_bare_matrices(text, path)
        return None
    if options.sheet is not None:
        raise InputError(f"{path}: not a workbook, so --sheet does not apply")
    if spare := _less(named, ["weight"] if is_tsplib else []):
        raise InputError(f"{path}: has no columns, so --columns {next(iter(spare))} does not apply")
    if is_tsplib:
        return tsplib.read_tsplib(text, path, named.get("weight"))
    return orlib.read_orlib(text, path)


def _as_in_dissertation(ap: RawInstance) -> RawInstance:
    """Chapter 4 drops the flows from a point to itself, and has χ = δ = 1."""
    return replace(ap, flows=sparse.triu(ap.flows, 1) + sparse.tril(ap.flows, -1), defaults=None)


def _with_flows(raw: RawInstance, reader: _FlowReader) -> RawInstance:
    if reader is None:
        return raw
    if raw.weights is not None:
        warn(f"{raw.source.points.file}: the weights are ignored, because flows are given")
    count = len(raw.coordinates)
    flows = reader(Keys(np.ones(count, bool), labels_of(count, raw.ids)))
    source = raw.source._replace(flows=flows.part)
    return replace(raw, source=source, flows=flows.matrix, weights=None)


def _from_table(
    sheets: Sheets, named: roles.Named, options: ReadOptions, reader: _FlowReader
) -> RawInstance:
    _refuse_long_text(sheets.document, named)
    table = sheets.choose(
        lambda one: roles.has_headings(one, points.coordinate_header(one, named), named),
        options.sheet,
        "--sheet",
    )
    found = points.point_roles(table, named)
    ways = shipments.find_ends(found)
    if ways and reader:
        raise InputError(
            f"{table.source}: has both ends in each row, so it takes no other flows; for one "
            f"end alone, {found.advice(next(iter(ways[0].values())).roles())}"
        )
    for role in _less(named, (*roles.END_ROLES, *roles.FLOW_ROLES) if ways else roles.POINT_ROLES):
        kind = "both ends in each row" if ways else "points, and flows need --flows FILE"
        raise InputError(f"{table.source}: --columns {role} does not apply: the table has {kind}")
    if ways:
        return shipments.read_shipments(found, ways, options)
    return points.read_points(found, options, reader)


def _refuse_long_text(document: Document, named: roles.Named) -> None:
    """Before all of it is split. Blank lines are allowed for, and shipments may be many more."""
    if has_more(document.text, "\n", 3 * limits.MAX_POINTS) and not document.is_geojson:
        head = read_delimited(document.text, document.name, head_only=True)
        if not len(head) or not shipments.find_ends(points.point_roles(head[:-1] or head, named)):
            raise InputError(f"{document.name}: past the limit of {limits.MAX_POINTS:,} points")


def _instance(
    raw: RawInstance, document: Document, flows: Document, name: str | None, files: list[Path]
) -> Instance:
    if name is None and (path := document.path):
        path = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        name = path.name if raw.source.points.layout == orlib.LAYOUT else path.stem
    with about(" with ".join(dict.fromkeys([document.name, flows.name]))):
        return Instance(
            raw.coordinates,
            raw.flows,
            weights=raw.weights,
            ids=raw.ids,
            names=raw.names,
            name=name or "instance",
            distance_unit=raw.distance_unit,
            geographic=raw.geographic,
            defaults=raw.defaults,
            files=list(dict.fromkeys(file.absolute() for file in files)),
            source=raw.source,
        )
