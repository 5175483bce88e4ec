"""Small invented files in samples/, each with a trait of real ones, and their right readings."""

import re
from pathlib import Path

import pytest
from pytest import approx

from hubsmooth import InputError, evaluate, load, solve
from tests.helpers import read_csv

SAMPLES = Path(__file__).parent / "samples"
pytestmark = pytest.mark.filterwarnings("ignore::hubsmooth.InputWarning")


def files(folder, names):
    return [SAMPLES / folder / name for name in names.split()]


@pytest.mark.parametrize(
    ("folder", "names", "points", "total", "warning"),
    [
        ("comment_with_quote", "points.csv", 3, 3, "^$"),
        ("degrees_column_wins", "points.csv", 3, 3, "^$"),
        ("leading_zeros_lost", "points.csv flows.csv", 5, 1000, "'1001' is taken as '01001'"),
        ("long_measures", "points.csv flows.csv", 3, 780, "differs in 'variable'.*--where"),
        ("one_row_swapped", "points.csv", 8, 2800, "row 4: .* were swapped"),
        ("one_row_swapped", "corrected.csv", 8, 2800, "^$"),
        ("parquet", "points.parquet", 2, 1, "^$"),
        ("rectangular_matrix", "points.csv flows.csv", 5, 80, "^$"),
        ("repeated_stations", "points.csv flows.csv", 3, 7, "3 such repeated row"),
        ("tntp_trips", "node.tntp trips.tntp", 3, 60, "^$"),
        ("trip_rows", "trips.csv", 3, 3, "^[^=]*--columns flow=none"),
        ("tsplib_other_metric", "blocks.tsp", 3, 3, "'MAN_2D' is not applied"),
        ("zone_over_several_nodes", "node.csv demand.csv", 2, 150, "'zone_id'.* 2 zones"),
        ("zone_polygons", "zones.geojson", 2, 1, "2 polygon.* centroids"),
    ],
)
def test_read(read, folder, names, points, total, warning):
    instance, warnings = read(*files(folder, names))
    assert (len(instance), instance.total_flow) == (points, total)
    assert re.search(warning, warnings)


@pytest.mark.parametrize(
    ("folder", "name", "first"),
    [
        ("degrees_column_wins", "points.csv", [-87.9, 41.9, -84.4, 33.6]),
        ("zone_polygons", "zones.geojson", [-3.2, 55.9, -3.1, 55.95]),
    ],
)
def test_coordinates(folder, name, first):
    assert load(*files(folder, name)).points[:2].ravel() == approx(first)


@pytest.mark.parametrize(
    "flows", ["pivot.csv", "pivot.xlsx", "pivot_refused.csv", "same_as_list.csv"]
)
def test_a_pivot_table_costs_what_its_list_does(flows):
    points, flows, hub = files("excel_pivot_shifted", f"points.csv {flows} hub.csv")
    instance = load(points, flows)
    assert (instance.total_flow, evaluate(instance, hub, 0.5)) == approx((42, 19_847.265))


@pytest.mark.parametrize(
    ("folder", "names", "options", "cost"),
    [
        ("web_mercator", "points.geojson", {"p": 2}, 6346.73),
        ("web_mercator", "same_in_degrees.csv", {"p": 2}, 6346.73),
        ("zone_over_several_nodes", "node.csv demand.csv", {"p": 1}, 1_200_000),
        (
            "matrix_rows_are_destinations",
            "points.csv flows.csv",
            {"p": 1, "collection": 3, "distribution": 2},
            34_142.14,
        ),
    ],
)
def test_costs(folder, names, options, cost):
    assert solve(load(*files(folder, names)), alpha=0.5, **options).cost == approx(cost, abs=0.01)


def test_both_ends_by_their_suffixes():
    (path,) = files("ends_by_suffix", "flows.csv")
    with pytest.raises(InputError, match=r"'visitor_flows' and 'pop_flows' hold numbers; name"):
        load(path)
    instance = load(path, columns={"flow": "visitor_flows"})
    assert (len(instance), instance.total_flow) == (3, 55)


def test_where_keeps_one_measure(command, write):
    points, flows = files("long_measures", "points.csv flows.csv")
    shown = command(f"inspect '{points}' --flows '{flows}' --where variable=MOVEDOUT")
    assert "only variable=MOVEDOUT" in shown.stdout
    assert "total flow 160;" in shown.stdout
    assert "add up" not in shown.stderr
    keys = "p: 1\nalpha: 0.5\nwhere: {variable: MOVEDOUT}"
    write("c.yaml", f"instance: '{points}'\nflows: '{flows}'\n{keys}")
    command("run c.yaml --out out --no-figures")
    expected = solve(load(points, flows, where={"variable": "MOVEDOUT"}), 1, 0.5).cost
    assert f"{expected:.6f}"[:7] in Path("out/c.json").read_text()


@pytest.mark.parametrize(
    ("names", "message"),
    [("points.csv flows.xlsx", "row 2: .*'#N/A'"), ("far_cell.xlsx", "past the limit of .* cells")],
)
def test_cells_without_positions_are_checked(names, message):
    with pytest.raises(InputError, match=message):
        load(*files("xlsx_cells_without_r", names))


def test_a_carriage_return_stays_in_its_cell(command):
    (path,) = files("carriage_return_in_name", "points.xlsx")
    command(f"solve '{path}' -p 1 --out out")
    rows, instance = read_csv("out/allocations.csv"), load(path)
    assert len(rows) == len(instance)
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_real_geopackage(extra_file):
    pytest.importorskip("pyogrio")
    points, flows = (extra_file(f"real/grand_est/{name}") for name in ("GE.gpkg", "nav.csv"))
    columns = {"origin": "i", "destination": "j", "flow": "fij"}
    instance = load(points, flows, sheet="urban_area", columns=columns)
    assert (len(instance), instance.total_flow, instance.geographic) == (159, 2_306_577, True)


def test_real_trips(extra_file):
    names = "anaheim_nodes.geojson", "Anaheim_trips.tntp"
    instance = load(*(extra_file(f"real/anaheim/{name}") for name in names))
    assert instance.total_flow == approx(104_694.4)


def test_real_routes_get_the_right_advice(extra_file):
    paths = [extra_file(f"real/openflights/{name}.dat") for name in ("airports", "routes")]
    with pytest.raises(InputError, match=r"--columns origin=@4,destination=@6,flow=none$"):
        load(*paths, columns={"lat": "@7", "lon": "@8"})
