"""Running an experiment: only the starts that its journal lacks."""

import contextlib
from itertools import groupby

from hubsmooth.dispatch.local import Backend
from hubsmooth.experiment.journal import Journal
from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import Row, summarise
from hubsmooth.model.outcome import Outcome
from hubsmooth.observer import Observer
from hubsmooth.solver.start import plan_starts
from hubsmooth.threads import Control


def run_experiment(
    experiment: Experiment, backend: Backend, journal: Journal, observer: Observer
) -> list[Row]:
    name, effort, starts = experiment.name, experiment.effort, journal.read()
    work = [
        (case.instance, task)
        for case in experiment.cases
        for task in plan_starts(case.instance, case.model, effort)
    ]
    if starts:
        observer.say(f"{name}: resuming, with {len(starts)} of {len(work)} starts finished")
    elif others := journal.others():
        observer.say(
            f"{name}: starting afresh. An unfinished run with other settings, data or version "
            f"keeps its starts in {others[0]}"
        )
    control = Control()
    control.total, control.done, control.resumed = len(work), len(starts), len(starts)
    missing = [number for number in range(len(work)) if number not in starts]
    with observer.running(name, control), journal.appending() as append:
        for instance, group in groupby(missing, key=lambda number: work[number][0]):
            numbers = {work[number][1]: number for number in group}
            with contextlib.closing(backend(instance, list(numbers))) as results:
                for task, start in results:
                    append(numbers[task], start)
                    starts[numbers[task]] = start
                    control.done = len(starts)
    size, rows = len(work) // len(experiment.cases), []
    for row, case in enumerate(experiment.cases):
        own = [starts[row * size + index] for index in range(size)]
        rows.append(summarise(experiment, case, Outcome.best_of(case.model, effort, own)))
    return rows
