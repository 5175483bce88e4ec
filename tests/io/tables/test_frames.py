import numpy as np
import pandas as pd
import pytest

from hubsmooth import InputError, load, solve

pytestmark = pytest.mark.filterwarnings("error::hubsmooth.InputWarning")

POINTS = pd.DataFrame({"id": ["007", "NA", "c"], "x": [0.1 + 0.2, 1.234, 6], "y": [0, 4, 1]})
LIST = pd.DataFrame({"origin": ["007", "c"], "destination": ["NA", "007"], "flow": [1.234, 5]})
FLOWS = [[0, 1.234, 0], [0, 0, 0], [5, 0, 0]]
MATRIX = pd.DataFrame(FLOWS, POINTS["id"].tolist(), POINTS["id"].tolist())


@pytest.mark.parametrize("points", [POINTS, POINTS.set_index("id"), POINTS.convert_dtypes()])
@pytest.mark.parametrize(
    "flows",
    [
        LIST,
        LIST.astype({"origin": "category"}),
        LIST.set_index(["origin", "destination"]),
        MATRIX,
        MATRIX.iloc[::-1, [1, 2, 0]].replace(0, np.nan),
        pd.DataFrame(FLOWS),
    ],
)
def test_points_and_flows(points, flows):
    instance = load(points, flows)
    assert instance.points.tolist() == [[0.1 + 0.2, 0], [1.234, 4], [6, 1]]
    assert (instance.ids, instance.flows.toarray().tolist()) == (("007", "NA", "c"), FLOWS)


def test_columns_can_be_named():
    frame = pd.DataFrame({"a": [48.1, 47.2], "b": [2.3, 1.1], 2024: [3, 4]})
    instance = load(frame, columns={"lat": "a", "lon": "@2", "weight": "2024"})
    assert (instance.geographic, instance.total_flow) == (True, 12)
    assert instance.points.tolist() == [[2.3, 48.1], [1.1, 47.2]]


def test_a_missing_value_is_refused_with_its_row():
    with pytest.raises(InputError, match="the DataFrame of points, row 2: y is missing"):
        load(POINTS.assign(y=[0, None, 1]))


def test_fixed_hubs_and_sites_come_back_digit_for_digit():
    fixed = pd.DataFrame({"y": [1 / 3], "x": [2 / 3]})
    sites = pd.DataFrame({"name": ["far", "near"], "x": [900.0, 40 / 7], "y": [900.0, 1.1]})
    hubs = solve(load(POINTS), 2, fixed=fixed, sites=sites).hubs
    assert sorted(hubs.tolist()) == [[2 / 3, 1 / 3], [40 / 7, 1.1]]
