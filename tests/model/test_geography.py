import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from hubsmooth import evaluate, load, solve
from tests.helpers import (
    brute_force,
    enumerated,
    network_at,
    on_globe,
    random_globe,
    true_distances,
)


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n48.5,-2.25\n50,3\n",
        "Longitude,LATITUDE\n-2.25,48.5\n3,50\n",
        "Lat (°N);Lng\n48,500;-2,250\n50,000;3,000\n",
        "lat,long\n48°30′N,2°15′0″W\n50.0° N,3 E\n",
    ],
)
def test_points_are_longitude_then_latitude_whatever_the_columns(write, text):
    assert load(write("p.csv", text)).points.tolist() == [[-2.25, 48.5], [3, 50]]


def test_cost_is_in_km_of_the_geodesic():
    # JFK to London Heathrow, the worked example of GeographicLib: 5,551,759.400319 m
    instance = on_globe([(-73.8, 40.6), (-0.5, 51.6)])
    assert evaluate(instance, [(-73.8, 40.6)], 0.5) == approx(5551.759400319, rel=1e-11)


@pytest.mark.parametrize("demand", ["unit", "weights", "dense", "sparse"])
@pytest.mark.parametrize("seed", range(4))
def test_cost_equals_brute_force_and_survives_a_shift_or_a_mirror(demand, seed):
    rng = np.random.default_rng(seed)
    instance, hubs = random_globe(rng, 90, demand), random_globe(rng, 5).points
    expected = brute_force(instance, hubs, 0.6, 2)
    for scale, shift in [(1, 0), (1, [rng.uniform(0, 180), 0]), ([1, -1], 0)]:
        moved = on_globe(instance.points * scale + shift, instance.flows, instance.weights)
        assert evaluate(moved, hubs * scale + shift, 0.6, collection=2) == approx(expected, 1e-11)


@pytest.mark.parametrize("width", [0.5, 30, 180])
@pytest.mark.parametrize("alpha", [0, 0.6, 0.97])
def test_every_distance_that_is_shown_is_a_geodesic(width, alpha):
    instance = random_globe(np.random.default_rng(2), 200, "sparse", width)
    hubs = instance.points[:8] * [1, 0.9999]
    network, expected = (
        network_at(instance, hubs, alpha=alpha),
        true_distances(instance, instance.points, hubs),
    )
    assert network.cost == approx(brute_force(instance, hubs, alpha), rel=1e-11)
    used = network.evaluation.allocated
    assert network.allocation_columns()["distance_km"] == approx(expected[used], rel=1e-11)
    assert network.hub_columns()["distance_km"] == approx(expected.min(axis=0), rel=1e-11)


def test_a_small_region_is_assigned_to_distant_hubs_by_geodesics():
    rng = np.random.default_rng(0)
    instance = on_globe(rng.uniform(-0.5, 0.5, (8, 2)), np.eye(8) + rng.random((8, 8)) / 500)
    hubs = [(80, 0), (0, 80.35)]
    cost = solve(instance, 2, 0.9, fixed=hubs, allocation="single").cost
    assert cost == approx(enumerated(instance, hubs, "single", 0.9), rel=1e-11)


@pytest.mark.parametrize("method", ["search", "shhs", "reference"])
@pytest.mark.parametrize("width", [0.001, 0.7, 20, 180])
def test_no_small_move_of_a_hub_gains(method, width):
    rng, earth = np.random.default_rng(1), Geod(ellps="WGS84")
    instance = random_globe(rng, 25, width=width)
    solution = solve(instance, 3, 0.6, method=method, starts=2)
    assert solution.cost == approx(brute_force(instance, solution.hubs, 0.6), rel=1e-9)
    for trial in range(90):
        hubs, metres = solution.hubs.copy(), width * 10 ** rng.uniform(-2, 2)
        hubs[trial % 3] = earth.fwd(*hubs[trial % 3], rng.uniform(0, 360), metres)[:2]
        assert brute_force(instance, hubs, 0.6) >= solution.cost * (1 - 1e-8)


@pytest.mark.parametrize("method", ["search", "shhs", "reference"])
@pytest.mark.parametrize(
    ("points", "p", "cost"),
    [
        ([(0, 90), (50, -90)], 1, 20003.9314586),  # half a meridian
        ([(0, 0), (180, 0)], 2, 20003.9314586 / 2),
        ([(10, 90), (-100, 90), (0, 90)], 1, 0),
        ([(0, 80), (120, 80), (240, 80)], 1, 6 * 1116.825857),  # the hub is at the pole
        ([(179, 0), (-179, 0), (180, 0)], 1, 4 * 111.319490793),
    ],
)
def test_poles_antipodes_and_the_180th_meridian(method, points, p, cost):
    assert solve(on_globe(points), p, 0.5, method=method).cost == approx(cost, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("shift", [180, 255, -260])
def test_hubs_move_with_the_points_and_keep_their_convention(shift):
    points = np.array([(-3, -17), (-1, -19), (2, -16), (4, -21), (1, -18)])
    home, moved = (solve(on_globe(points + by), 2, 0.5) for by in (0, [shift, 0]))
    assert moved.cost == approx(home.cost, rel=1e-10)
    assert moved.hubs == approx(home.hubs + np.array([shift, 0]), abs=1e-4)
