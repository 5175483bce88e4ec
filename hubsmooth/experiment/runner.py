"""Running an experiment: only the starts and parts of proofs that its journal lacks."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import Any

from hubsmooth.experiment.journal import Journal, Key
from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import ResultRow, summarise
from hubsmooth.model.instance import Instance
from hubsmooth.model.outcome import SolveResult
from hubsmooth.runtime.dispatch import Backend
from hubsmooth.runtime.observer import Observer
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers import exact
from hubsmooth.solvers.given_hubs import cost_of_fixed_hubs
from hubsmooth.solvers.start import plan_starts

# Takes an instance and tasks by their keys. Yields the key and result of each as it finishes.
_Run = Callable[[Instance, Mapping[Key, Any]], Iterator[tuple[Key, Any]]]


def run_experiment(
    experiment: Experiment, backend: Backend, journal: Journal, observer: Observer
) -> list[ResultRow]:
    solver_options, proof_options, kept = (
        experiment.solver_options,
        experiment.proof_options,
        journal.read(),
    )
    work = [
        (case.instance, task)
        for case in experiment.cases
        for task in plan_starts(case.instance, case.model, solver_options)
    ]
    starts: dict[Key, Any] = {number: kept[number] for number in range(len(work)) if number in kept}
    control = Control()
    control.total, control.done, control.resumed = len(work), len(starts), len(starts)
    _announce(experiment.name, journal, control, len(kept) - len(starts), observer)
    missing = [number for number in range(len(work)) if number not in starts]
    with observer.running(experiment.name, control), journal.appending() as append:
        run = partial(_run_and_append, backend, append)
        for instance, group in groupby(missing, key=lambda number: work[number][0]):
            for key, start in run(instance, {number: work[number][1] for number in group}):
                starts[key] = start
                control.done = len(starts)
        size, outcomes = len(work) // len(experiment.cases), []
        fixed_cost = cache(partial(cost_of_fixed_hubs, jobs=1))  # it is the same for every p
        for row, (instance, model, _) in enumerate(experiment.cases):
            own, alone = [starts[row * size + n] for n in range(size)], replace(model, p=1)
            best = SolveResult.best_of(
                model, solver_options, own, fixed_cost=fixed_cost(instance, alone)
            )
            if proof_options.prove:
                parts = partial(_run_parts, run, kept, instance, row)
                best = exact.prove(instance, model, best, proof_options.gap, parts, control)
            outcomes.append(best)
    return summarise(experiment, outcomes)


def _announce(
    name: str, journal: Journal, control: Control, parts: int, observer: Observer
) -> None:
    if control.done:
        more = f" and {parts} parts of proofs" if parts else ""
        observer.say(
            f"{name}: resuming, with {control.done} of {control.total} starts{more} finished"
        )
    elif others := journal.others():
        observer.say(
            f"{name}: starting afresh. An unfinished run with other settings, data or version "
            f"keeps its starts in {others[0]}"
        )


def _run_and_append(
    backend: Backend,
    append: Callable[[Key, Any], None],
    instance: Instance,
    tasks: Mapping[Key, Any],
) -> Iterator[tuple[Key, Any]]:
    keys = {task: key for key, task in tasks.items()}
    with contextlib.closing(backend(instance, list(keys))) as results:
        for task, result in results:
            append(keys[task], result)
            yield keys[task], result


def _run_parts(
    run: _Run, kept: Mapping[Key, Any], instance: Instance, row: int, parts: Sequence[Any]
) -> Iterator[tuple[Any, Any]]:
    """A part's key names all that it was asked, so no finding is ever taken for another's."""
    tasks: dict[Key, Any] = {f"{row}:{part.name}": part for part in parts}
    yield from ((task, kept[key]) for key, task in tasks.items() if key in kept)
    missing = {key: task for key, task in tasks.items() if key not in kept}
    yield from ((tasks[key], finding) for key, finding in run(instance, missing))
