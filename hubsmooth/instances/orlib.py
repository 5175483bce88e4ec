"""OR-Library's AP files (Ernst and Krishnamoorthy, 1996).

They hold m, then m lines of coordinates, the m × m flows, and p, χ, α and δ.
"""

import re
from pathlib import Path

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError, about, line_error
from hubsmooth.model.instance import Defaults, Instance
from hubsmooth.model.options import Model
from hubsmooth.tabular.numerals import number_on_line

_SIGNATURE = re.compile(r"\s*[0-9]{1,9}[ \t]*\n\s*[-+.0-9][^\s,;]*[ \t]+[^\s,;]+[ \t]*(\n|$)")
_DISTANCE_UNIT = 1e-3  # as the published optima have it


def is_orlib(text: str) -> bool:
    return bool(_SIGNATURE.match(text[:1000]))


def read_orlib(text: str, path: Path) -> Instance:
    lines = [(n, words) for n, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    m = int(lines[0][1][0])
    if not 0 < m * m <= limits.MAX_LISTED_FLOWS:
        cause = (
            f"{m:,} points need {m * m:,} flows; the limits are 1 and {limits.MAX_LISTED_FLOWS:,}"
        )
        raise line_error(path, lines[0][0], cause)
    for line, words in lines[1 : m + 1]:
        if len(words) != 2:
            raise line_error(path, line, f"expected x and y for each of {m} points")
    values = np.array([number_on_line(word, path, n) for n, words in lines for word in words])
    line_of = np.repeat([n for n, _ in lines], [len(words) for _, words in lines])
    expected = 1 + 2 * m + m * m + 4
    if len(values) != expected:
        raise line_error(
            path,
            line_of[min(expected, len(values) - 1)],
            f"an AP file of {m} points has {expected:,} numbers, but this has {len(values):,}",
        )
    flows = values[1 + 2 * m : -4]
    for index in np.flatnonzero(flows < 0)[:1]:
        raise line_error(path, line_of[1 + 2 * m + index], f"a flow is negative: {flows[index]:g}")
    if not flows.any():
        raise line_error(path, line_of[1 + 2 * m], "all flows are zero")

    p, collection, alpha, distribution = values[-4:].tolist()
    try:
        if not p.is_integer() or not 1 <= p <= m:
            raise InputError(f"p: must be a whole number between 1 and {m}, not {p:g}")
        Model(int(p), alpha, collection, distribution)
    except InputError as error:
        raise line_error(path, line_of[-4], f"in the last four numbers, {error}") from None
    with about(path):
        return Instance(
            values[1 : 1 + 2 * m].reshape(m, 2),
            flows.reshape(m, m),
            name=path.name,
            distance_unit=_DISTANCE_UNIT,
            defaults=Defaults(int(p), alpha, collection, distribution),
        )
