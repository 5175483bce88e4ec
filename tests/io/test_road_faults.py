"""What goes wrong with roads, with a stand-in for OSRM's server on loopback."""

import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hubsmooth import InputError, Instance, limits, solve
from hubsmooth.io.roads import server
from tests.helpers import free_port

TOWNS = Instance([[1.5, 42.5], [1.6, 42.6]], geographic=True)
ENDS = {side: [{"distance": 3}] * 2 for side in ("sources", "destinations")}
GOOD = 200, json.dumps({"code": "Ok", "distances": [[0, 4000], [6000, -1.1]]} | ENDS)


@pytest.fixture
def answering(tmp_path, monkeypatch):
    """Starts a server that gives these answers in turn, and returns its URL."""
    monkeypatch.setenv("HUBSMOOTH_CACHE", str(tmp_path))
    monkeypatch.setattr(server, "_WAITS", (0, 0))
    answers = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = answers.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=[0.01], daemon=True).start()
        yield lambda *given: answers.extend(given) or f"http://127.0.0.1:{stand_in.server_port}"
        stand_in.shutdown()


def test_a_busy_server_is_asked_again_and_its_answer_is_kept(answering):
    url = answering((503, ""), (429, ""), GOOD)
    assert [solve(TOWNS, 1, roads=url).cost for _ in range(2)] == [5, 5]


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([(503, "")] * 3, "3 tries: it answered 503"),
        ([(200, "<html>")], "not OSRM's"),
        ([(400, '{"code": "InvalidQuery"}')], "400 InvalidQuery"),
        ([(200, json.dumps({"code": "Ok", "distances": [[0]]} | ENDS))], "not a table"),
        ([(400, '{"code": "TooBig"}')] * 2, "even the smallest"),
    ],
)
def test_a_failing_server_is_given_up(answering, answers, message):
    with pytest.raises(RuntimeError, match=message):
        solve(TOWNS, 1, roads=answering(*answers))


def test_a_password_is_never_shown(answering):
    with pytest.raises(RuntimeError, match=r"^http://127.0.0.1:\d+: .*connection failed"):
        solve(TOWNS, 1, roads=f"http://me:secret@127.0.0.1:{free_port()}")


def test_what_roads_cannot_do_is_refused_before_any_request(answering, write, monkeypatch):
    with pytest.raises(InputError, match=r"roads: .*latitude"):
        solve(Instance([[0, 0], [1, 1]]), 1, roads=answering())
    with pytest.raises(InputError, match="not an OpenStreetMap extract"):
        solve(TOWNS, 1, roads=write("map.osm.pbf", "text"))
    monkeypatch.setitem(sys.modules, "osrm", None)
    with pytest.raises(InputError, match=r"hubsmooth\[roads\]"):
        solve(TOWNS, 1, roads=write("map.osm.pbf", "OSMHeader"))
    monkeypatch.setattr(limits, "MAX_ROAD_PLACES", 1)
    with pytest.raises(InputError, match="2 points and sites is past the limit of 1"):
        solve(TOWNS, 1, roads=answering())
