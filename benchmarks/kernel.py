"""Nanoseconds per pair in the inner loops, beside a loop that only moves the same data."""

import re
from typing import Any

import numba
import numpy as np

from benchmarks.common import Stopwatch, instance, table
from hubsmooth import solve
from hubsmooth.kernels import fan_out, jit
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms, smooth_terms
from hubsmooth.kernels.sweep import sweep
from hubsmooth.kernels.workspace import Workspace, new_workspace
from hubsmooth.model.options import Rates, Smoothing
from hubsmooth.routing import spread
from hubsmooth.solver.descent.schedule import stages
from hubsmooth.solver.problem import prepare
from hubsmooth.threads import Control, Team

CALLS = 500_000
_compile = numba.njit(**jit.OPTIONS)  # without the cache, which would hide the assembly
_two_exits, _any_exits = fan_out._book_two_exits, fan_out._book_any_exits


@_compile
def _limit(work: Workspace, terms: Terms, exits: int) -> None:
    for call in range(CALLS):
        for b in range(exits):
            onward, delivered = work.tables.distance[call % 2, b], work.flows.delivered[call % 2, b]
            for l in range(BLOCK):
                delivered[l] += terms.alpha * onward[l]


@_compile
def _special(work: Workspace, terms: Terms, exits: int) -> int:
    close = 0
    for call in range(CALLS):
        close ^= _two_exits(work, terms, np.int64(2), call % BLOCK, call % 2)
    return close


@_compile
def _general(work: Workspace, terms: Terms, exits: int) -> int:
    close = 0
    for call in range(CALLS):
        close ^= _any_exits(work, terms, np.int64(2), call % BLOCK, call % 2, exits)
    return close


def _least_seconds(function: Any, *arguments: object) -> float:
    def once() -> float:
        watch = Stopwatch()
        function(*arguments)
        return watch.seconds

    return min(once() for _ in range(5))


def _vector_width(function: Any) -> str:
    """The widest registers that the generated code does packed arithmetic on."""
    assembly = function.inspect_asm(function.signatures[0])
    packed = r"(?:add|mul|min|max|fmadd\d+)pd\s.*%"
    patterns = {512: packed + "zmm", 256: packed + "ymm", 128: packed + r"xmm|\bf\w+.*\.2d"}
    return next(
        (f"{bits} bits" for bits, one in patterns.items() if re.search(one, assembly)), "none"
    )


def _swept(name: str, p: int, terms: Terms) -> tuple[Workspace, float]:
    """A workspace at a typical solution, and the nanoseconds per pair of a whole sweep."""
    points = instance(name).points
    problem = prepare(instance(name), Rates(terms.alpha))
    found = solve(instance(name), p, terms.alpha, method="shhs", starts=1).hubs
    hubs = (found - points.mean(axis=0)) / spread(points)
    work = new_workspace(problem.level(len(problem)).network, p)
    seconds = _least_seconds(sweep, work, hubs, terms, Team(), Control().flag)
    return work, 1e9 * seconds / (len(points) * (len(points) - 1) / 2)


def measure() -> str:
    terms = smooth_terms(Rates(0.5), *stages(Smoothing())[-1])
    sweeps = {name: _swept(name, 10, terms) for name in ("dsj1000", "usa13509", "pla85900")}
    work = sweeps["dsj1000"][0]
    work.scratch.exits[:] = range(10)
    work.scratch.demand[:] = 1.0
    rows = []
    for label, loop, exits in [
        ("Two exits, in one pass", _special, 2),
        ("Two exits, by the general loop", _general, 2),
        ("Five exits", _general, 5),
    ]:
        actual, limit = (
            1e9 * _least_seconds(one, work, terms, exits) / (CALLS * BLOCK)
            for one in (loop, _limit)
        )
        rows.append([label, f"{actual:.2f}", f"{limit:.2f}", _vector_width(loop)])
    whole = ([name, f"{nanoseconds:.2f}"] for name, (_, nanoseconds) in sweeps.items())
    return "\n\n".join(
        [
            table(["Inner loop", "ns per pair", "Limit, ns", "Vectors"], rows),
            table(["Whole sweep, p = 10", "ns per pair"], whole),
        ]
    )
