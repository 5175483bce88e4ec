"""Running an experiment: only the starts that its journal lacks."""

import contextlib
from collections.abc import Callable

from hubsmooth.dispatch.local import Backend
from hubsmooth.experiment.journal import Journal
from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import Row, summarise
from hubsmooth.model.instance import Solution


def run_experiment(
    experiment: Experiment,
    backend: Backend,
    journal: Journal,
    say: Callable[[str], None],
    progress: Callable[[int, int], None],
) -> list[Row]:
    tasks, starts = experiment.tasks(), journal.read()
    if starts:
        say(f"{experiment.name}: resuming, with {len(starts)} of {len(tasks)} starts finished")
    elif journal.others():
        say(f"{experiment.name}: starting afresh, as the config, data or version has changed")
    numbers = {task: number for number, task in enumerate(tasks) if number not in starts}
    progress(len(starts), len(tasks))
    results = backend(experiment.instance, list(numbers))
    with journal.appending() as append, contextlib.closing(results):
        for task, start in results:
            append(numbers[task], start)
            starts[numbers[task]] = start
            progress(len(starts), len(tasks))
    size = experiment.config.starts
    solutions = (
        Solution.best_of(tasks[first], [starts[first + index] for index in range(size)])
        for first in range(0, len(tasks), size)
    )
    return [summarise(experiment, solution) for solution in solutions]
