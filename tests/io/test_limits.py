"""Each limit on input, made small. A file at the limit loads, and one past it does not."""

import gzip
import json

import pytest

from hubsmooth import limits

FEATURE = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [%d.5, 1]}}'


def points(count):
    return "x,y\n" + "".join(f"{k},1\n" for k in range(count))


def features(count):
    listed = ",".join(FEATURE % k for k in range(count))
    return f'{{"type": "FeatureCollection", "features": [{listed}]}}'


def shipments(count):
    return "x1,y1,x2,y2,flow\n" + "".join(f"0,0,{k},1,1\n" for k in range(count - 1)) * 4


def tsplib(count):
    nodes = "".join(f"{k + 1} {k} 1\n" for k in range(count))
    return f"DIMENSION: {count}\nNODE_COORD_SECTION\n{nodes}EOF\n"


def flow_list(count):
    return "origin,destination,flow\n" + "1,2,3\n" * count


def matrix(count):
    cells = ["7"] * count + ["0"] * (400 - count)
    return "".join(",".join(cells[k : k + 20]) + "\n" for k in range(0, 400, 20))


@pytest.fixture(params=[bytes, gzip.compress], ids=["plain", "gzip"])
def save(request, write):
    return lambda text: write("file", request.param(text.encode()))


@pytest.mark.parametrize("form", [points, features, shipments, tsplib])
def test_points(monkeypatch, command, save, form):
    monkeypatch.setattr(limits, "MAX_POINTS", 20)
    assert json.loads(command(f"inspect {save(form(20))} --json").stdout)["points"] == 20
    for count in 21, 80:
        message = command(f"inspect {save(form(count))}", status=2).stderr
        assert "limit of 20 points" in message or "limits are 1 and 20" in message


@pytest.mark.parametrize("form", [flow_list, matrix])
def test_flows(monkeypatch, command, write, save, form):
    monkeypatch.setattr(limits, "MAX_LISTED_FLOWS", 30)
    line = f"inspect {write('p.csv', points(20))} --flows"
    command(f"{line} {save(form(30))}")
    for count in 31, 400:
        assert "past the limit of 30 " in command(f"{line} {save(form(count))}", status=2).stderr


@pytest.mark.parametrize(("limit", "most"), [("MAX_CELLS", 42), ("MAX_COLUMNS", 2)])
def test_cells(monkeypatch, command, save, limit, most):
    monkeypatch.setattr(limits, limit, most)
    command(f"inspect {save(points(20))}")
    wider = points(20).replace("\n", ",a\n")
    assert f"past the limit of {most} c" in command(f"inspect {save(wider)}", status=2).stderr


def test_gzip_is_limited_by_its_unpacked_size(monkeypatch, command, write):
    text = points(20).encode()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(text))
    command(f"inspect {write('p.gz', gzip.compress(text))}")
    write("p.gz", gzip.compress(text) + gzip.compress(b"\n"))
    assert "p.gz: unpacks past the limit" in command("inspect p.gz", status=2).stderr
