"""Running an experiment: only the starts and parts of proofs that its journal lacks."""

import contextlib
from collections.abc import Sequence
from typing import Any

from hubsmooth.experiment.journal import Journal
from hubsmooth.experiment.preparation import Experiment
from hubsmooth.experiment.statistics import ResultRow, summarise
from hubsmooth.model.options import ResourceOptions
from hubsmooth.model.results import StartResult
from hubsmooth.runtime.dispatch import Backend, Results
from hubsmooth.runtime.observer import Observer
from hubsmooth.runtime.threads import Control


def run_experiment(
    experiment: Experiment, backend: Backend, journal: Journal, observer: Observer
) -> list[ResultRow]:
    kept, control = journal.read(), Control()
    control.resumed = sum(isinstance(result, StartResult) for result in kept.values())
    _announce(experiment, journal, control.resumed, len(kept) - control.resumed, observer)

    def journalled(shared: Any, jobs: Sequence[Any]) -> Results:
        yield from ((job, kept[job.name]) for job in jobs if job.name in kept)
        missing = [job for job in jobs if job.name not in kept]
        with contextlib.closing(backend(shared, missing)) as running:
            for job, result in running:
                append(job.name, result)
                yield job, result

    with observer.running(experiment.name, control), journal.appending() as append:
        results = experiment.pipeline.solve(journalled, control, ResourceOptions(jobs=1))
    return summarise(experiment, list(filter(None, results)))


def _announce(
    experiment: Experiment, journal: Journal, starts: int, parts: int, observer: Observer
) -> None:
    name, total = experiment.name, len(experiment.cases) * experiment.config.starts
    if starts:
        more = f" and {parts} parts of proofs" if parts else ""
        observer.say(f"{name}: resuming, with {starts} of {total} starts{more} finished")
    elif others := journal.others():
        observer.say(
            f"{name}: starting afresh. An unfinished run with other settings, data or version "
            f"keeps its starts in {others[0]}"
        )
