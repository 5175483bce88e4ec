"""The files that `hubsmooth solve --out` writes."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from hubsmooth.io.roads.matrix import RoadMatrix
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import Problem
from hubsmooth.report import text
from hubsmooth.report.description import document
from hubsmooth.report.export import writing
from hubsmooth.report.network import Network

_TABLES = ("solution.json", "hubs.csv", "allocations.csv", "hub_flows.csv")
_MAP, _GEOJSON, _DISTANCES = "map.png", "network.geojson", "distances.csv"


def prepare(folder: Path, problem: Problem) -> None:
    """Refuse a folder that could not, or must not, take the files."""
    names = [*_TABLES, "report.html", _MAP, _GEOJSON]
    names += [_DISTANCES] * isinstance(problem.instance.matrix, RoadMatrix)
    writing.prepare_folder(folder, names, problem.files)


def save(network: Network, folder: Path, say: Callable[[str], None]) -> None:
    prepare(folder, network.problem)
    contents = _render(network)
    with writing.locked(folder, "solution", say):
        # Road distances took long to get, and stay good for the next result.
        writing.write_result(folder, contents, "solution.json", stale=[_MAP, _GEOJSON])
    say(f"Wrote {', '.join(contents)} in {folder}")


def _render(network: Network) -> dict[str, bytes]:
    from hubsmooth.report.export import geojson, webpage  # slow to import
    from hubsmooth.report.maps import drawing, flow_map, scene

    contents = {
        "solution.json": text.json_text(document(network)).encode(),
        "hubs.csv": text.csv_bytes(network.hub_columns()),
        "allocations.csv": text.csv_bytes(network.allocation_columns()),
        "hub_flows.csv": text.csv_bytes(network.link_columns()),
    }
    if page := scene.lay_out(network) if network.has_map else None:
        contents[_MAP] = drawing.file_bytes(flow_map.draw(network, page), "png")
    contents["report.html"] = webpage.html_bytes(network, page)
    if page and network.instance.geographic:
        contents[_GEOJSON] = geojson.geojson_bytes(network)
    if isinstance(roads := network.instance.matrix, RoadMatrix):
        contents[_DISTANCES] = _matrix_bytes(network.instance, roads)
    return contents


def _matrix_bytes(instance: Instance, roads: RoadMatrix) -> bytes:
    """From row to column, with `inf` for no connection, as `--distances` reads it."""
    labels = [*map(instance.id_of, range(len(instance))), *roads.others]
    nodes = np.arange(roads.size)
    rows = (
        [label, *row.tolist()]
        for label, row in zip(labels, roads.distances(nodes, nodes), strict=True)
    )
    return text.csv_rows([f"{roads.unit} by road", *labels], rows)
