"""The files that `hubsmooth solve --out` writes."""

from collections.abc import Callable
from pathlib import Path

from hubsmooth.model.problem import Problem
from hubsmooth.report import text
from hubsmooth.report.description import document
from hubsmooth.report.export import writing
from hubsmooth.report.network import Network

_GEOJSON = "network.geojson"
_TABLES = ("solution.json", "hubs.csv", "allocations.csv", "hub_flows.csv")
FILE_NAMES = (*_TABLES, "map.png", "report.html", _GEOJSON)


def prepare(folder: Path, problem: Problem) -> None:
    """Refuse a folder that could not, or must not, take the files."""
    writing.prepare_folder(folder, FILE_NAMES, problem.files)


def save(network: Network, folder: Path, say: Callable[[str], None]) -> None:
    prepare(folder, network.problem)
    contents = _render(network)
    with writing.locked(folder, "solution", say):
        writing.write_result(folder, contents, "solution.json", stale=[_GEOJSON])
    say(f"Wrote {', '.join(contents)} in {folder}")


def _render(network: Network) -> dict[str, bytes]:
    from hubsmooth.report.export import (
        geojson,
        webpage,  # slow to import
    )
    from hubsmooth.report.maps import drawing, flow_map, scene

    page = scene.lay_out(network)
    contents = {
        "solution.json": text.json_text(document(network)).encode(),
        "hubs.csv": text.csv_bytes(network.hub_columns()),
        "allocations.csv": text.csv_bytes(network.allocation_columns()),
        "hub_flows.csv": text.csv_bytes(network.link_columns()),
        "map.png": drawing.file_bytes(flow_map.draw(network, page), "png"),
        "report.html": webpage.html_bytes(network, page),
    }
    if network.instance.geographic:
        contents[_GEOJSON] = geojson.geojson_bytes(network)
    return contents
