"""Each folder of tests/inputs is a small invented file with a fault that real files have."""

import json
import re

import numpy as np
import pytest
from pytest import approx

from hubsmooth import load
from tests.helpers import ROOT, brute_force

INPUTS = ROOT / "tests" / "inputs"
# Points, total flow, and a pattern for the one warning, if any.
READ = {
    "ap_no_trailer": (3, 21, "no rates follow the flows; the usual defaults"),
    "ap_zero_trailer": (3, 21, "no rates follow the flows.*the usual defaults"),
    "cab_no_coordinates": (3, 36, None),
    "degrees_minutes_columns": (3, 3, "'lat_min' and 'lon_min' could change the coordinates"),
    "flow_blank": (4, 3, "row 2: the flow is empty, and counts as 0"),
    "flow_column_wrong": (4, 90_007, "'value'.*'weight_kg'.*--columns flow=weight_kg"),
    "geojson_points": (2, 1, None),
    "gzip": (3, 3, None),
    "hash_ids": (4, 6, None),
    "hubs_lat_lon_order": (3, 3, None),
    "longitudes_0_360": (7, 21, None),
    "null_island": (4, 6, "row 4: the point is at 0, 0"),
    "one_file_od": (3, 7, None),
    "one_row_per_shipment": (4, 3, "each row counts 1"),
    "prefixed_coordinates": (2, 1, None),
    "r_row_names": (3, 3, None),
    "repeated_name_unique_code": (3, 7, None),
    "solomon_shifted": (3, 5 * 6 + 5 * 7 + 6 * 7, None),
    "tabs_with_padding": (2, 1, None),
    "unused_far_point": (5, 3, None),
    "vanishing_weights": (4, 3e-250, None),
    "vrp_demand_dropped": (3, 3, "the DEMAND_SECTION is ignored"),
    "weight_heading_unknown": (3, 3, "'demand_kg' is ignored.*--columns weight=demand_kg"),
    "wkt_column": (2, 1, None),
    "xlsx_far_empty_cell": (1300, 1300 * 1299 / 2, None),
    "xlsx_filtered_rows": (4, 707, "1 hidden or filtered row"),
    "xlsx_merged_origin": (4, 12, None),
    "xlsx_uncomputed_formula": (4, 11, "cell D5 has a formula"),
    "xy_are_degrees": (4, 6, "look like degrees.*--columns lat=y_coord,lon=x_coord"),
    "zone_vs_id": (3, 100, "fit both 'id' and 'zone'"),
}
REFUSED = {
    "flow_headings_unknown_wide": "'geo_code1', 'geo_code2', 'all' and 'bus'.*"
    "--columns origin=geo_code1,destination=geo_code2,flow=all",
    "flows_beyond_points": "2 ids are unknown: '[YZ]' and '[YZ]'; --skip-unknown",
}


def files(folder):
    paths = sorted((INPUTS / folder).iterdir())
    return [paths[-1], *(path for path in paths if path.stem == "flows")]


def arguments(folder):
    return " --flows ".join(f"'{path}'" for path in files(folder))


def test_every_folder_is_listed():
    assert {path.name for path in INPUTS.iterdir()} == READ.keys() | REFUSED.keys()


@pytest.mark.parametrize("folder", READ)
def test_read(command, folder):
    points, total, warning = READ[folder]
    result = command(f"inspect {arguments(folder)} --json")
    read = json.loads(result.stdout)
    assert (read["points"], read["total_flow"]) == (points, approx(total, abs=0))
    assert re.fullmatch(f"Warning: .*{warning}.*\n" if warning else "", result.stderr)


@pytest.mark.parametrize("folder", REFUSED)
def test_refused(command, folder):
    assert re.search(REFUSED[folder], command(f"solve {arguments(folder)} -p 1", status=2).stderr)


@pytest.mark.parametrize(
    "folder",
    [
        "degrees_minutes_columns",
        "flow_column_wrong",
        "flow_headings_unknown_wide",
        "one_row_per_shipment",
        "vrp_demand_dropped",
        "weight_heading_unknown",
        "xy_are_degrees",
        "zone_vs_id",
    ],
)
def test_each_option_in_a_message_settles_it(command, folder):
    line = f"inspect {arguments(folder)}"
    options = re.findall(r"--columns \S+", command(line, 2 * (folder in REFUSED)).stderr)
    assert options
    for option in options:
        assert command(f"{line} {option}").stderr == ""


@pytest.mark.parametrize(
    ("folder", "option", "total"),
    [
        ("flow_column_wrong", "--columns flow=weight_kg", 502),
        ("weight_heading_unknown", "--columns weight=demand_kg", 900 + 900 + 1),
        ("vrp_demand_dropped", "--columns weight=demand", 180 + 2 + 90),
        ("flows_beyond_points", "--skip-unknown", 1),
    ],
)
def test_options_change_the_flow(command, folder, option, total):
    read = json.loads(command(f"inspect {arguments(folder)} {option} --json").stdout)
    assert read["total_flow"] == total


@pytest.mark.parametrize(
    ("folder", "points", "geographic", "labels"),
    [
        ("geojson_points", [[2.3, 48.1], [1.1, 47.2]], True, "Ash Elm"),
        ("wkt_column", [[2.3, 48.1], [1.1, 47.2]], True, "Ash Elm"),
        ("prefixed_coordinates", [[-96.7, 41.9], [-95.4, 42.3]], True, "1 2"),
        ("hash_ids", [[11, 48.1], [12, 49.1], [13, 50.1], [9, 47]], True, "A #2 #3 D"),
        ("one_file_od", [[2.3, 48.1], [1.1, 47.2], [4.4, 45.5]], True, "1 2 3"),
        (
            "repeated_name_unique_code",
            [[-87.9, 41.9], [-87.7, 41.7], [-84.6, 39.1]],
            True,
            "AAA BBB CCC",
        ),
        ("r_row_names", [[0, 0], [4, 0], [4, 3]], False, "Ash Elm Oak"),
        ("solomon_shifted", [[10, 70], [20, 80], [35, 75]], False, "1 2 3"),
        ("tabs_with_padding", [[1.25, 2.5], [0.5, 1.75]], False, "1 2"),
    ],
)
def test_points(folder, points, geographic, labels):
    instance = load(*files(folder))
    assert (instance.points.tolist(), instance.geographic) == (points, geographic)
    assert list(map(instance.id_of, range(len(points)))) == labels.split()


def test_swapped_hubs_are_pointed_out(command):
    hubs = INPUTS / "hubs_lat_lon_order" / "hubs.csv"
    result = command(f"evaluate {arguments('hubs_lat_lon_order')} --hubs '{hubs}'")
    assert "latitude and longitude seem swapped" in result.stderr


def test_hubs_keep_longitudes_from_0_to_360(command):
    hubs = json.loads(command(f"solve {arguments('longitudes_0_360')} -p 3 --json").stdout)["hubs"]
    assert all(249 < longitude < 291 for longitude, _ in hubs)


def test_vanishing_weights_get_the_right_answer(command):
    """One hub belongs on the heavy point, and the other where it saves most."""
    solution = json.loads(command(f"solve {arguments('vanishing_weights')} -p 2 --json").stdout)
    instance = load(*files("vanishing_weights"))
    grid = np.mgrid[0:9.1:0.5, 0:9.1:0.5].reshape(2, -1).T
    assert solution["cost"] == approx(brute_force(instance, solution["hubs"], 0.5), abs=0)
    assert solution["cost"] <= min(brute_force(instance, [[0, 0], hub], 0.5) for hub in grid)
