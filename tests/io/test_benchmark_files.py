import numpy as np
import pytest
from pytest import approx

from hubsmooth import InputError, InputWarning, load
from hubsmooth.io import catalogue
from hubsmooth.model.instance import Defaults

TSP = """NAME: t
DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 1.5
EOF
"""
AP = "2\n0 0\n3000 4000\n1 2\n3 4\n1\n3.0\n0.75\n2.0\n"


@pytest.mark.filterwarnings("ignore::hubsmooth.InputWarning")
@pytest.mark.parametrize("name", [name for name in catalogue.entries() if name != "gr17"])
def test_every_catalogue_instance_loads(named, name):
    assert len(named(name)) == int(catalogue.entries()[name].points)


def test_an_explicit_matrix_gives_the_published_shortest_tour(data_file):
    instance = load(data_file("gr17"))
    tour = np.array([1, 4, 13, 7, 8, 6, 17, 14, 15, 3, 11, 10, 2, 5, 9, 12, 16]) - 1
    lengths = instance.metric.distances(tour, np.roll(tour, 1)).diagonal()
    assert (lengths.sum(), instance.has_coordinates) == (2085, False)


def test_ap200_is_the_dissertations_variant_but_its_file_is_not(named, data_file):
    variant, original = named("ap200"), load(data_file("ap200"))
    assert (variant.defaults, original.defaults) == (Defaults(), Defaults(8, 0.75, 3, 2))
    assert original.flows.diagonal().all()
    flows = original.flows.toarray()
    assert np.array_equal(variant.flows.toarray(), flows - np.diag(flows.diagonal()))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SECTION", "SECTION:"),
        ("SECTION", "SECTION : "),
        ("2 3 4", "   2    3.0e+00\t 4  "),
        ("NAME: t\n", ""),
        ("NAME: t", "NAME : t\nCOMMENT : a: b\nCOMMENT : EOF"),
        ("EOF\n", ""),
        ("\n", "\r\n"),
        ("NODE_COORD", "FIXED_EDGES_SECTION\n1 2\n-1\nNODE_COORD"),
        ("EUC_2D", "CEIL_2D"),
    ],
)
def test_tsplib_dialects(write, old, new):
    assert load(write("t", TSP.replace(old, new))).points.tolist() == [[0, 0], [3, 4], [6, 1.5]]


def test_geo_is_degrees_and_minutes_with_latitude_first(write):
    text = TSP.replace("EUC_2D", "GEO").replace("3 6 1.5", "3 -1.45 2.30")
    instance = load(write("t.tsp", text))
    assert instance.geographic
    assert instance.points[2] == approx([2.5, -1.75])


def test_a_last_line_that_may_be_cut_short_is_pointed_out(write):
    with pytest.warns(InputWarning, match="line 7: no EOF"):
        load(write("t.tsp", TSP[:-7]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSP.replace("3 6 1.5\nEOF\n", ""), "line 6: DIMENSION is 3, but there are 2 nodes"),
        (TSP.replace(": 3", ": 2"), "line 7: DIMENSION is 2, but there are 3 nodes"),
        (TSP.replace(" 1.5\nEOF\n", ""), "line 7: expected a node's number, x and y"),
        (TSP.replace("3 4", "3 nan"), "line 6: 'nan' is not a finite number"),
        (TSP.replace("3 4", "3 4 5"), "line 6: expected a node's number, x and y"),
        (TSP.replace("2 3 4", "1 3 4"), "line 6: node 1 is repeated from line 5"),
        (TSP.replace(": 3", ": 9999999999"), "line 2: DIMENSION is '9999999999'; the limits"),
        (TSP.replace("DIMENSION: 3\n", ""), "line 1: the header has no DIMENSION"),
        (AP[:-4], "line 8: an AP file of 2 points has 13 numbers, but this has 12"),
        (AP.replace("3 4\n", "3 4 5\n"), "line 9: an AP file of 2 points has 13 numbers"),
        (AP.replace("3 4\n", "3 -4\n"), "line 5: a flow is negative"),
        (AP.replace("3 4\n", "3 x\n"), "line 5: 'x' is not a finite number"),
        (AP.replace("0.75", "7.5"), "line 6: in the four numbers after the flows, alpha"),
        ("999999" + AP[1:], "line 1: 999,999 points need"),
    ],
)
def test_broken_files_are_refused_with_their_line(write, text, message):
    with pytest.raises(InputError, match=f"broken, {message}"):
        load(write("broken", text))


def test_a_file_past_the_size_limit_is_refused_unread(write):
    with write("huge.csv", "x,y\n").open("ab") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="huge.csv: the file is past the limit"):
        load("huge.csv")


@pytest.mark.parametrize("file", ["100.5", "200.5"])
def test_an_ap_instance_goes_by_its_files_name_unless_there_is_such_a_file(write, named, file):
    expected = named(f"ap{file}")
    assert (load(file).name, load(file).digest()) == (expected.name, expected.digest())
    write(file, AP)
    assert len(load(file)) == 2


def test_the_built_in_instance_reads_as_its_file_does(data_file):
    built_in, table = load("german_towns"), load(data_file("german_towns"))
    assert (built_in.digest(), built_in.ids) == (table.digest(), table.ids)
