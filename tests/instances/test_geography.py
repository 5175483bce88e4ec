import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from hubsmooth import InputError, InputWarning, evaluate, load, solve
from tests.helpers import distances


def lat_lon(write, points):
    return load(write("p.csv", "lat,lon\n" + "".join(f"{lat},{lon}\n" for lon, lat in points)))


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


def test_cost_is_in_km(write):
    paris, berlin = (2.35, 48.86), (13.40, 52.52)
    km = Geod(ellps="WGS84").inv(*paris, *berlin)[2] / 1000
    assert evaluate(lat_lon(write, [paris, berlin]), [paris], 0.5) == approx(km, rel=1e-4)


@pytest.mark.filterwarnings("ignore::hubsmooth.InputWarning")
@pytest.mark.parametrize(("centre", "km"), [((10, 50), 500), ((180, -20), 3000), ((0, 89), 6000)])
def test_the_stated_error_bounds_the_true_one_closely(write, centre, km):
    rng, earth, n = np.random.default_rng(0), Geod(ellps="WGS84"), 200
    reach = 1000 * km * rng.random(n) ** 0.1
    points = np.transpose(
        earth.fwd([centre[0]] * n, [centre[1]] * n, rng.uniform(0, 360, n), reach)[:2]
    )
    instance = lat_lon(write, points)
    plane, (j, l) = instance.to_plane(instance.points), np.triu_indices(n, 1)
    true = earth.inv(*points[j].T, *points[l].T)[2] / 1000
    error = np.abs(distances(plane, plane)[j, l] / true - 1).max()
    assert error <= instance.projection.distance_error <= 1.5 * error


def test_a_wide_region_warns_and_a_wider_one_is_refused(write):
    with pytest.warns(InputWarning, match="distance error is up to 1.8 %"):
        lat_lon(write, [(-122.4, 37.8), (-74, 40.7)])
    with pytest.raises(InputError, match="p.csv: the region is too wide for a plane"):
        lat_lon(write, [(0, 51), (151, -34), (-74, 41), (140, 36)])


def test_the_180th_meridian_is_like_any_other(write):
    points = np.array([(-3, -17), (-1, -19), (2, -16), (4, -21), (1, -18)])
    home = solve(lat_lon(write, points), 2, 0.5)
    across = solve(
        lat_lon(write, np.column_stack([points[:, 0] % 360 - 180, points[:, 1]])), 2, 0.5
    )
    assert across.cost == approx(home.cost, rel=1e-8)
    assert np.sort(across.hubs[:, 0] % 360 - 180) == approx(home.hubs[:, 0], abs=1e-4)
