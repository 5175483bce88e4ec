"""The tables that `solve --out` writes are input too."""

import json

import pytest
from pytest import approx

POINTS = {
    "names that repeat": "name,x,y\n2,0.1,0\n2,4,0.7\n1,4,3\n1,11,5\n,12,7\n",
    "names that CSV alters": "name,lat,lon\n=A,10,0\n-B,14,0.1\n@C,11,5\n'=D,13,8\n#7,12,9\n"
    '"+E, ""x""",14,3\n"two\nlines",12,7\nid,11,2\n',
    "a name that sounds like a sum": "name,x,y\nTotal,0,0\nSum,9,9\nOak,9,9\n",
    "ids that look alike": "id,x,y\n007,0,0\n7,9,1\n7.0,9,9\n-1,4,0\na,3,3\nA,8,8\n",
}


@pytest.mark.parametrize("kind", POINTS)
def test_hubs_and_allocations(write, command, kind):
    def result(line):
        return json.loads(command(f"{line} p.csv --json").stdout)

    write("p.csv", POINTS[kind])
    solved = result("solve -p 2 --allocation single --out o")
    priced = result("evaluate --hubs o/hubs.csv --assignment o/allocations.csv")
    assert priced["cost"] == approx(solved["cost"], rel=1e-12)
    assert priced["assignment"] == solved["assignment"]
    assert result("solve -p 2 --fixed o/hubs.csv")["hubs"] == solved["hubs"]
