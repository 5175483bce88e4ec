"""The steps of `solve` and `evaluate`, which the command line and the public functions share."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hubsmooth.errors import InputError
from hubsmooth.io.build_problem import build_problem
from hubsmooth.io.formats.design import read_design
from hubsmooth.io.loading import load as load
from hubsmooth.kernels.jit.compiler import on_compile as on_compile
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import (
    DesignOptions,
    ProblemOptions,
    ProofOptions,
    ReadOptions,
    ResourceOptions,
    SolverOptions,
)
from hubsmooth.model.problem import USUAL_ALPHA, Design, Problem
from hubsmooth.report import description, text
from hubsmooth.report.export import solution_files
from hubsmooth.report.network import Network
from hubsmooth.runtime.dispatch import run_locally
from hubsmooth.runtime.observer import Observer
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers.given_hubs import with_best_assignment
from hubsmooth.solvers.pipeline import Pipeline


def state_problem(
    instance: Instance, options: ProblemOptions, read_options: ReadOptions, observer: Observer
) -> Problem:
    if _checked(instance).defaults.alpha is None and options.alpha is None:
        observer.say(f"No --alpha given: using {USUAL_ALPHA}")
    return build_problem(instance, options, read_options)


def find_network(
    problem: Problem,
    solver_options: SolverOptions,
    proof_options: ProofOptions,
    resources: ResourceOptions,
    observer: Observer,
    out: Path | None = None,
) -> Network:
    """Solve the problem. A folder `out` that could not take the result is refused first."""
    pipeline, control = Pipeline([problem], solver_options, proof_options), Control()
    if out:
        solution_files.prepare(out, problem)
    pipeline.warm_up()
    with observer.solving(solver_options.method, control):
        backend = partial(run_locally, jobs=resources.jobs, control=control)
        (result,) = pipeline.solve(backend, control, resources)
    return Network(problem, result.design, result, resources.jobs)


def given_network(
    instance: Instance,
    design_options: DesignOptions,
    options: ProblemOptions,
    read_options: ReadOptions,
    observer: Observer,
) -> Network:
    """The network to evaluate. Options that are not given are those of a saved solution."""
    saved = read_design(_checked(instance), design_options, options.allocation, read_options)
    # More hubs than points can be evaluated, though nobody would look for them.
    options = ProblemOptions.of(saved.options.given() | options.given() | {"p": 1})
    problem = replace(state_problem(instance, options, read_options, observer), p=len(saved.hubs))
    if problem.allocation == "multiple" or saved.assignment is not None:
        return Network(problem, Design(saved.hubs, saved.assignment))
    with observer.solving("assignment", control := Control()):
        design = with_best_assignment(problem, saved.hubs, control=control)
    return Network(problem, design, searched=True)


def save_network(network: Network, out: Path, observer: Observer) -> None:
    solution_files.save(network, out, observer.say)


def describe(network: Network, as_json: bool) -> str:
    if as_json:
        return text.json_text(description.document(network)).rstrip()
    return description.for_terminal(network)


def _checked(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"instance: expected an Instance, not {kind}; use load() or Instance()")
    return instance
