"""The way in, for Python and for the command line.

The public functions spell out their keywords. Those below them take the same options as a
mapping, and an observer.
"""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hubsmooth.api.solution import Solution, solution_of
from hubsmooth.api.solution import network_of as network_of
from hubsmooth.errors import InputError
from hubsmooth.io import loading
from hubsmooth.io.build_problem import build_problem, with_places
from hubsmooth.io.formats.design import read_network
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import (
    USUAL_ALPHA,
    Allocation,
    DecimalMark,
    Method,
    Problem,
    ProofOptions,
    ReadOptions,
    ResourceOptions,
    SolverOptions,
)
from hubsmooth.model.outcome import SolveResult
from hubsmooth.report import description, text
from hubsmooth.report.export import solution_files
from hubsmooth.report.network import Network
from hubsmooth.runtime.dispatch import Results, run_locally
from hubsmooth.runtime.observer import Observer
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers import exact, given_hubs, start
from hubsmooth.solvers.start import on_compile as on_compile

if TYPE_CHECKING:
    from pandas import DataFrame


def load(
    name_or_path: "str | os.PathLike[str] | DataFrame",
    flows: "str | os.PathLike[str] | DataFrame | None" = None,
    *,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    flows_sheet: str | None = None,
    skip_unknown: bool = False,
) -> Instance:
    """Read a catalogue instance, a file or a DataFrame, with `flows` in place of its own.

    `columns` maps roles such as "lat" or "flow" to headings. `decimal`, "point" or "comma",
    settles numbers such as `1,234` that a file leaves in doubt.
    """
    return loading.load(name_or_path, ReadOptions.of(locals()))


def solve(
    instance: Instance,
    p: int | None = None,
    alpha: float | None = None,
    *,
    collection: float | None = None,
    distribution: float | None = None,
    fixed: Any = None,
    sites: Any = None,
    allocation: Allocation = "multiple",
    prove: bool = False,
    gap: float | None = None,
    method: Method = "search",
    starts: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Solution:
    """Place `p` hubs so as to minimise the cost of all flows.

    An OR-Library AP file supplies `p`, `alpha` and the two factors; otherwise `alpha` defaults to
    0.5 and the factors to 1. `fixed` and `sites` are arrays of coordinates, lists of ids, files or
    DataFrames, and `sites` may be "points". `prove` searches on until no network can be cheaper
    by more than `gap`, 1e-6 by default, and fills in `lower_bound`, `gap` and `proven`.

    Without a `time_limit`, in seconds, the seed determines the result, whatever the number of
    threads, `jobs`. Raises `InputError` for a bad argument.
    """
    return find_network(instance, locals(), Observer())


def evaluate(
    instance: Instance,
    hubs: Any,
    alpha: float | None = None,
    *,
    collection: float | None = None,
    distribution: float | None = None,
    allocation: Allocation | None = None,
    assignment: Any = None,
) -> float:
    """The exact cost of `hubs`: coordinates as the instance has them, or a file of them.

    A saved solution brings its own rates, allocation and assignment. Other defaults are as in
    `solve`. An `assignment` lists each point's hub, from 1, or is an `allocations.csv`. Single
    allocation without one gives the cost of the best assignment found.
    """
    return price_network(instance, locals(), Observer()).cost


def run(
    *configs: str | os.PathLike[str],
    out: str | os.PathLike[str] = "results",
    method: Method | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    summary: bool = False,
    no_figures: bool = False,
) -> "dict[str, DataFrame]":
    """Run experiments as `hubsmooth run` does. Returns each one's table by its name."""
    options = dict(locals())
    from hubsmooth.experiment import batch, tables

    results = batch.run_all([os.fspath(config) for config in configs], options, Observer())
    return {one.experiment.name: text.frame(tables.csv_columns(one.rows)) for one in results}


def find_network(instance: Instance, options: Mapping[str, Any], observer: Observer) -> Solution:
    """`solve`. With an `out` among the options, a folder that cannot take the result is refused."""
    model = _pose(_checked(instance), options, observer)
    solver_options, resources = SolverOptions.of(options), ResourceOptions.of(options)
    tasks, proof_options = (
        start.plan_starts(instance, model, solver_options),
        ProofOptions.of(options),
    )
    if proof_options.prove:
        exact.check(instance, [model])
    if options.get("out"):
        solution_files.prepare(Path(options["out"]), instance, model)
    start.warm_up(instance, tasks[0])  # compiling is not on the clock
    if proof_options.prove:
        exact.warm_up(model)
    control, limit = Control(), resources.time_limit
    dispatch = partial(run_locally, instance, jobs=resources.jobs, control=control)
    with observer.solving(solver_options.method, control):
        began = time.monotonic()
        with control.stopping_after(limit / 2 if limit and proof_options.prove else limit):
            outcome = _best_start(tasks, dispatch, control)
            fixed_cost = given_hubs.cost_of_fixed_hubs(instance, model, resources.jobs, control)
            outcome = replace(outcome, fixed_cost=fixed_cost)
        if proof_options.prove:
            with control.stopping_after(limit and max(began + limit - time.monotonic(), 1e-9)):
                outcome = exact.prove(
                    instance, model, outcome, proof_options.gap, dispatch, control
                )
    return solution_of(instance, model, outcome, resources.jobs)


def price_network(instance: Instance, options: Mapping[str, Any], observer: Observer) -> Network:
    """`evaluate`, with the routes behind the cost."""
    saved = read_network(_checked(instance), options)
    values = saved.options | Problem.given_in(options)
    # More hubs than points can be priced, though nobody would look for them.
    model = replace(_pose(instance, values | {"p": 1}, observer), p=len(saved.hubs))
    if model.allocation == "multiple":
        return Network(instance, model, saved.hubs)
    if saved.assignment is not None:
        return Network(instance, model, saved.hubs, saved.assignment)
    with observer.solving("assignment", control := Control()):
        assignment = given_hubs.best_assignment(instance, model, saved.hubs, control=control)
    return Network(instance, model, saved.hubs, assignment, searched=True)


def save_network(network: Network, out: Path, observer: Observer) -> None:
    solution_files.save(network, out, observer.say)


def describe(network: Network, as_json: bool) -> str:
    if as_json:
        return text.json_text(description.document(network)).rstrip()
    return description.for_terminal(network)


def _best_start(
    tasks: Sequence[start.StartTask], dispatch: Callable[..., Results], control: Control
) -> SolveResult:
    control.total, starts = len(tasks), {}
    for task, result in dispatch(tasks):
        starts[task.index] = result
        control.done = len(starts)
    finished = [starts[index] for index in sorted(starts)]
    cut_short = len(starts) < len(tasks) or any(one.stopped_early for one in finished)
    return SolveResult.best_of(
        tasks[0].model, tasks[0].solver_options, finished, stopped_early=cut_short
    )


def _pose(instance: Instance, options: Mapping[str, Any], observer: Observer) -> Problem:
    if options.get("alpha") is None and instance.defaults.alpha is None:
        observer.say(f"No --alpha given: using {USUAL_ALPHA}")
    return build_problem(instance, with_places(instance, options, ReadOptions.of(options)))


def _checked(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"instance: expected an Instance, not {kind}; use load() or Instance()")
    return instance
