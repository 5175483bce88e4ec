"""GeoJSON, WKT, gzip, and both ends of each shipment in a row."""

import gzip
import json

import pytest

from hubsmooth import InputError, InputWarning, load

pytestmark = pytest.mark.filterwarnings("error::hubsmooth.InputWarning")

PLACES = [[2.3, 48.1], [1.1, 47.2]]


def geojson(*geometries, **members):
    features = [
        {"type": "Feature", "properties": {"code": f"P{k}", "weight": k + 2}, "geometry": one}
        for k, one in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "text",
    [
        geojson(point(2.3, 48.1, 120), point(1.1, 47.2)),
        "WKT;code;weight\nPOINT (2.3 48.1);P0;2\npoint z(1.1 47.2 9);P1;3\n",
        "id,weight,geom\nP0,2,SRID=4326;POINT(2.3 48.1)\nP1,3,SRID=4326;POINT(1.1 47.2)\n",
        f'id,lat,lon,weight,shape\nP0,48.1,2.3,2,"POLYGON (({"1 2, " * 200_000}1 2))"\n'
        "P1,47.2,1.1,3,\n",
    ],
    ids=["GeoJSON", "WKT", "WKT with a system", "a long unused cell"],
)
def test_geographic_points(write, pack, text):
    instance = load(write("p", pack(text.encode())))
    assert (instance.points.tolist(), instance.geographic) == (PLACES, True)
    assert (instance.ids, instance.weights.tolist()) == (("P0", "P1"), [2, 3])


@pytest.mark.parametrize(
    "text",
    [
        geojson(point(5e5, 4e6), point(6e5, 4e6), crs={"properties": {"name": "EPSG::32633"}}),
        "name,geometry\na,POINT (500000 4000000)\nb,POINT (600000 4000000)\n",
    ],
)
def test_projected_points_are_a_plane(write, text):
    instance = load(write("p", text))
    assert (instance.points.tolist(), instance.geographic) == ([[5e5, 4e6], [6e5, 4e6]], False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geojson(point(1, 2), None), "feature 2: there is no geometry; --skip-unknown"),
        (geojson({"type": "Polygon"}), "feature 1: not a valid Polygon"),
        (geojson({"type": "LineString"}), "feature 1: the geometry is 'LineString', not one point"),
        (geojson(point(1, 2), point(1, 95)), "feature 2: latitude 95 is beyond"),
        (geojson(point(1, 2))[:-2], "line 1: not valid JSON"),
        ("g\nPOINT (1 2)\nPOINT (1 x)\n", "row 3: the geometry is 'POINT .1 x.', not one point"),
        ("a,x1,y1,x2,y2,flow\nA,0,0,4,1,6\nTotal,0,0,4,1,6\n", "row 3: .* a row of totals"),
        (gzip.compress(b"x,y\n1,2\n3,4\n", mtime=0)[:-6], "not a readable gzip file"),
    ],
)
def test_faults(write, content, message):
    with pytest.raises(InputError, match=message):
        load(write("p", content))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("from,start_lat,start_lon,to,end_lat,end_lon,cnt", None),
        ("origin,pickup_latitude,pickup_longitude,dest,dropoff_latitude,dropoff_longitude,qty", {}),
        (
            "from,a,b,to,c,d,e",
            {"origin_lat": "a", "origin_lon": "b", "flow": "e"}
            | {"destination_lat": "c", "destination_lon": "@6"},
        ),
    ],
)
def test_both_ends_in_a_row(write, header, columns):
    rows = "A,48.1,2.3,B,47.2,1.1,5\nB,47.20,1.1,A,48.1,2.3,2\nA,48.1,2.3,B,47.2,1.1,1\n"
    instance = load(write("p", f"{header}\n{rows}"), columns=columns)
    assert (instance.points.tolist(), instance.names) == (PLACES, ("A", "B"))
    assert instance.flows.toarray().tolist() == [[0, 6], [2, 0]]


def test_a_shipment_without_an_end_is_refused_or_skipped(write):
    path = write("p", "x1,y1,x2,y2,tons\n0,0,4,0,6\n0,0,,,2\n")
    with pytest.raises(InputError, match="row 3: x is missing; --skip-unknown"):
        load(path)
    with pytest.warns(InputWarning, match="skipped 1 of 2 flows, which carry 2 or 25 %"):
        assert load(path, skip_unknown=True).total_flow == 6
