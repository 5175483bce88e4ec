import json

import numpy as np
import pytest
from pytest import approx

from hubsmooth.model.sites import Sites
from hubsmooth.report.export.geojson import geojson_bytes
from tests.helpers import network_at, on_globe
from tests.report.regions import EARTH, REGIONS, plan_in


def features(network, kind):
    found = json.loads(geojson_bytes(network))["features"]
    return [one for one in found if one["properties"]["kind"] == kind]


def parts(feature):
    kind, coordinates = feature["geometry"]["type"], feature["geometry"]["coordinates"]
    return [np.array(part) for part in ([coordinates] if kind == "LineString" else coordinates)]


def check_line(feature, start, end):
    lines = parts(feature)
    for line in lines:
        assert len(line) >= 2
        assert (np.abs(line) <= (180, 90)).all()
        assert np.abs(np.diff(line[:, 0])).max() <= 180
    if len(lines) > 1:
        before, after = lines
        assert abs(before[-1, 0]) == 180
        assert after[0].tolist() == [-before[-1, 0], before[-1, 1]]
    assert EARTH.inv(*start, *lines[0][0])[2] < 1e-3
    assert EARTH.inv(*end, *lines[-1][-1])[2] < 1e-3
    # A GIS joins positions by straight lines in degrees. They must be the route that was priced.
    drawn = [np.linspace(line[:-1], line[1:], 9, axis=1).reshape(-1, 2) for line in lines]
    length = sum(EARTH.line_length(*line.T) for line in drawn)
    assert length == approx(EARTH.inv(*start, *end)[2], rel=5e-3, abs=1)


@pytest.mark.parametrize("region", REGIONS)
def test_lines_follow_the_geodesic_and_never_cross_the_180th_meridian(region):
    network = plan_in(region)
    arcs, links = features(network, "access"), features(network, "transfer")
    assert len(arcs) == network.evaluation.allocated.sum() - len(network.hubs)  # each is on a point
    for arc in arcs:
        point, hub = int(arc["properties"]["id"]) - 1, arc["properties"]["hub"] - 1
        check_line(arc, network.instance.points[point], network.hubs[hub])
    for link in links:
        check_line(link, *(network.hubs[link["properties"][e] - 1] for e in ("from_hub", "to_hub")))
    assert all(abs(one["geometry"]["coordinates"][0]) <= 180 for one in features(network, "point"))


@pytest.mark.parametrize(
    ("ends", "count"),
    [
        ([[178, -18], [-178, -16]], 2),
        ([[178, -18], [182, -16]], 2),
        ([[359, 50], [1, 51]], 1),
        ([[180, 10], [-170, 12]], 1),  # only touches it
        ([[180, 10], [-180, 40]], 1),  # follows it
        ([[77, 90], [-179, 60]], 1),
        ([[10, 80], [-170, 80]], None),  # over the pole, on either side
        ([[10, 20], [-170, -20]], None),  # antipodes
    ],
)
def test_a_line_is_cut_only_where_it_crosses(ends, count):
    ends = np.array(ends, float)
    there, back = features(network_at(on_globe(ends), ends), "transfer")
    check_line(there, *ends)
    check_line(back, *ends[::-1])
    assert count in (None, len(parts(there)))


def test_fixed_hubs_and_chosen_sites_are_marked():
    points = np.array([[2.0, 48], [9, 45], [13, 52]])
    fixed, sites = Sites.at(points[:1], ("Old",)), Sites.at(points[1:], ("South", "North"))
    network = network_at(on_globe(points), points[[0, 2]], fixed=fixed, sites=sites)
    hubs = [one["properties"] for one in features(network, "hub")]
    assert [(hub["fixed"], hub["site"]) for hub in hubs] == [(True, "Old"), (False, "North")]


def test_points_carry_their_hub_and_flow_and_no_line_is_empty():
    flows = [[0, 5, 0], [1, 0, 0], [0, 0, 0]]
    network = network_at(
        on_globe([[0, 50], [9, 50], [5, 40]], flows), np.array([[0, 50], [8, 50.0]])
    )
    points = [one["properties"] for one in features(network, "point")]
    assert [(one["hub"], one["flow"]) for one in points] == [(1, 6), (2, 6), (None, 0)]
    assert [one["properties"]["id"] for one in features(network, "access")] == ["2"]
