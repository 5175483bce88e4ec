"""Matrices and lists as people make them, and the advice about them."""

import re

import numpy as np
import pandas as pd
import pytest

from hubsmooth import InputError
from hubsmooth.report.text import csv_rows
from tests.helpers import read_csv

NAMED = "name,x,y\nA,0,0\nB,4,0\nC,4,3\nD,9,9\n"
NUMBERED = "id,x,y\n1,0,0\n2,4,0\n3,4,3\n4,9,9\n"


def entries(instance):
    flows = instance.flows.tocoo()
    return {(int(i), int(j)): w for i, j, w in zip(flows.row, flows.col, flows.data, strict=True)}


@pytest.mark.parametrize("seed", range(40))
def test_a_pivot_table_of_any_shape_is_its_list(read, seed):
    rng = np.random.default_rng(seed)
    labels = np.array(list("ABCDEF") if seed % 2 else range(1, 7))
    points = pd.DataFrame({"id": labels, "x": range(6), "y": rng.permutation(6)})
    ends = rng.integers(0, 6, (rng.integers(2, 25), 2))
    flows = pd.DataFrame(labels[ends], columns=["origin", "destination"])
    flows["flow"] = rng.integers(1, 9, len(ends))
    totals = {"margins": rng.random() < 0.5, "margins_name": str(rng.choice(["All", "Total"]))}
    values = ["flow"] if rng.random() < 0.5 else "flow"  # a list makes three rows of headings
    sides = ["origin", "destination"][:: rng.choice([1, -1])]
    pivot = flows.pivot_table(values, *sides, aggfunc="sum", **totals)
    expected = entries(read(points, flows)[0])
    assert entries(read(points, pivot.to_csv(), skip_unknown=seed % 3 == 0)[0]) == expected


@pytest.mark.parametrize(
    ("corner", "pair", "warning"),
    [
        ("from/to", (0, 1), "^$"),
        ("To \\ From", (1, 0), "makes the rows the destinations"),
        ("dest_id", (1, 0), "makes the rows the destinations"),
        ("To → / From ↓", (0, 1), "^$"),
        ("To", (0, 1), "is taken to head the columns"),
    ],
)
def test_the_corner_cell_says_what_the_rows_are(read, corner, pair, warning):
    instance, warnings = read(NAMED, f"{corner},B,D\nA,5,\nC,,\n")
    assert entries(instance) == {pair: 5}
    assert re.search(warning, warnings)


@pytest.mark.parametrize("flows", ["A,B\nC,D\n", "A,B,1\nC,D,1\n", "u,v\nA,B\nC,D\n"])
def test_a_short_list_is_no_matrix(read, flows):
    assert entries(read(NAMED, flows)[0]) == {(0, 1): 1, (2, 3): 1}


def test_distances_labelled_only_above_have_no_further_places(read, write):
    table = write("d.csv", "A,B,C,D\n0,4,5,9\n4,0,3,8\n5,3,0,7\n9,8,7,0\n")
    assert read(NAMED, distances=table)[0].matrix.others == ()


@pytest.mark.parametrize(
    ("points", "matrix"),
    [
        (NAMED, ",Total,C,D\nTotal,3,1,2\nA,1,1,\nB,2,,2\n"),
        (NAMED, ",C,D,Row total\nA,1,,1\nB,,2,2\nColumn total,1,2,3\n"),
        (NAMED, "Year,2020,,\nSum,Labels,,\nRows,C,D,(blank)\nA,1,,\nB,,2,\n(blank),,,\n"),
        ("x,y\n0,0\n4,0\n4,3\n9,9\n", ",2,3\n0,1,\n1,,2\n"),
    ],
)
def test_rectangular_matrices(read, points, matrix):
    assert entries(read(points, matrix)[0]) == {(0, 2): 1, (1, 3): 2}


def test_decimal_degrees_win_over_degrees_and_minutes(read):
    header = "lat_deg,lat_min,lon_deg,lon_min,latitude_decimal,longitude_decimal"
    instance, warnings = read(f"{header}\n41,54,87,54,41.9,-87.9\n33,36,84,24,33.6,-84.4\n")
    assert (instance.points.tolist(), warnings) == ([[-87.9, 41.9], [-84.4, 33.6]], "")


def test_a_matrix_that_is_cut_short_gets_a_warning(read):
    assert "no row or no column for 1 point" in read(NAMED, ",A,B,C,D\nA,,1,,\nB,2,,,\nC,,,,3\n")[1]


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize("points", [NAMED, NUMBERED, "x,y\n0,0\n4,0\n4,3\n9,9\n"])
def test_labels_from_zero(read, points, skip):
    matrix = pd.DataFrame(np.eye(4, k=1) * 7).to_csv()
    instance, warnings = read(points, matrix, skip_unknown=skip)
    assert entries(instance) == {(0, 1): 7, (1, 2): 7, (2, 3): 7}
    assert "count from 0" in warnings


@pytest.mark.parametrize(
    ("points", "flows"),
    [(NUMBERED, "0,1,5\n1,2,6\n"), (NUMBERED.replace("\n4,", "\n0,"), "1,2,5\n2,4,6\n")],
)
def test_skipping_never_hides_labels_that_are_off_by_one(read, points, flows):
    flows = f"from,to,flow\n{flows}"
    with pytest.raises(InputError, match=r"seem to count from .*--columns id=none"):
        read(points, flows, skip_unknown=True)
    assert read(points, flows, columns={"id": "none"})[0].flows[0, 1] == 5
    assert "skipped 1 of 2" in read(points, flows, columns={"id": "id"}, skip_unknown=True)[1]


def test_ids_that_differ_only_in_zeros_stay_apart(read):
    points = "id,x,y\n07,0,0\n7,4,0\n1,4,3\n"
    assert entries(read(points, "from,to,flow\n07,7,5\n")[0]) == {(0, 1): 5}
    with pytest.raises(InputError, match="'007' matches several points"):
        read(points, "from,to,flow\n007,1,5\n")


def test_equal_rows_are_one_point_only_where_ids_say_so(read):
    assert len(read("x,y\n0,0\n0,0\n4,3\n")[0]) == 3
    assert len(read(NUMBERED + "1,0,0\n")[0]) == 4
    with pytest.raises(InputError, match="id '1' is repeated"):
        read(NUMBERED + "1,0,1\n")


@pytest.mark.parametrize(
    "header",
    [
        "lat_o,lon_o,lat_d,lon_d",
        "latO,lonO,latD,lonD",
        "lato,lono,latd,lond",
        "lat_a,lon_a,lat_b,lon_b",
        "lat.x,lon.x,lat.y,lon.y",
        "h_lat,h_lon,w_lat,w_lon",
        "yi,xi,yj,xj",
        "Pick Up Lat,Pick Up Lon,Drop Off Lat,Drop Off Lon",
    ],
)
def test_both_ends_under_paired_headings(read, header):
    instance, warnings = read(f"{header},flow\n1,2,3,4,5\n3,4,5,6,7\n")
    assert (instance.points[0].tolist(), warnings) == ([2, 1], "")
    assert entries(instance) == {(0, 1): 5, (1, 2): 7}


def test_two_places_under_other_headings_may_be_ends(read):
    table = "plant_lat,plant_lon,shop_lat,shop_lon,flow\n1,2,3,4,5\n3,4,5,6,7\n"
    option = re.search(r"--columns (\S+)", read(table)[1])[1]
    assert entries(read(table, columns=option)[0]) == {(0, 1): 5, (1, 2): 7}


@pytest.mark.parametrize(
    ("points", "flows", "candidates"),
    [
        (
            NAMED,
            "p,q,r,n\nA,B,C,1\nB,C,A,2\nC,A,B,3\nC,A,B,4\nA,B,C,5\nB,C,A,6\n",
            "'p', 'q' and 'r' could be labels",
        ),
        ("p,q,r\n10,20,30\n5,60,7\n", None, "'p', 'q' and 'r' hold numbers"),
    ],
)
def test_weak_evidence_gives_candidates_and_no_option(read, points, flows, candidates):
    with pytest.raises(InputError, match=f"{candidates}.* with the option --columns$"):
        read(points, flows)


YEARS = "from,to,year,mode,flow\nA,B,2019,road,1\nA,B,2020,road,2\nA,B,2020,rail,4\n"


@pytest.mark.parametrize(
    ("where", "total", "warning"),
    [
        (None, 7, "differs in 'year'"),
        ({"year": 2020}, 6, "differs in 'mode'"),
        (["year=2020.0", "MODE=Rail"], 4, "^$"),
    ],
)
def test_where(read, where, total, warning):
    instance, warnings = read(NAMED, YEARS, where=where)
    assert instance.total_flow == total
    assert re.search(warning, warnings)


@pytest.mark.parametrize(
    ("flows", "where", "message"),
    [
        (YEARS, "year=2021", "no row has '2021' under 'year'; the values are '2019' and '2020'"),
        (YEARS, "month=1", "no column 'month'"),
        (YEARS, "year", "expected COLUMN=VALUE"),
        (",B\nA,1\n", "year=2020", "--where does not apply"),
        (None, "name=A", "--where does not apply"),
    ],
)
def test_where_is_never_ignored(read, flows, where, message):
    with pytest.raises(InputError, match=message):
        read(NAMED, flows, where=where)


def test_trips_are_checked(read):
    trips = "<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 9\n<END OF METADATA>\n~ note\nOrigin 1\n2 : 5;\n"
    assert "add up to 5, but TOTAL OD FLOW is 9" in read(NUMBERED, trips)[1]
    with pytest.raises(InputError, match="line 7: expected 'Origin 1', or trips"):
        read(NUMBERED, trips + "3 4;\n")


def test_every_control_character_stays_in_its_cell(write):
    names = [f"a{chr(code)}=1" for code in (*range(1, 32), 0x7F, 0x85, 0x2028)]
    written = csv_rows(["name"], [[name] for name in names])
    assert written.count(b'"') == 2 * len(names)
    assert len(read_csv(write("names.csv", written))) == len(names)
