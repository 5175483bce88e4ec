"""The steps of `run`: check every config, run each, write, then clear the journals."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment import results
from hubsmooth.experiment.figures.plot_client import PlotClient
from hubsmooth.experiment.journal import Journal
from hubsmooth.experiment.preparation import Experiment, prepare
from hubsmooth.experiment.publishing import Publisher
from hubsmooth.experiment.runner import run_experiment
from hubsmooth.model.options import ResourceOptions, RunOptions
from hubsmooth.report.export import writing
from hubsmooth.runtime import cluster
from hubsmooth.runtime.dispatch import Backend, run_locally
from hubsmooth.runtime.observer import Observer
from hubsmooth.runtime.threads import available_cores


def run_all(
    configs: Sequence[str], options: RunOptions, observer: Observer
) -> list[results.Result]:
    """An instance that is not downloaded is an error only once the others are done."""
    out, scheduler, summary = options.out, options.scheduler, options.summary
    jobs = ResourceOptions(jobs=options.jobs).jobs
    figures: dict[Experiment, dict[str, str]] = {}
    missing: dict[str, MissingDataError] = {}
    for config in configs:
        try:
            experiment = prepare(config, options.method, options.seed, observer)
        except MissingDataError as error:
            missing[Path(config).stem] = error
        else:
            figures[experiment] = {} if options.no_figures else results.figure_stems(experiment)
    done = []
    if figures:
        inputs = [path for experiment in figures for path in experiment.inputs]
        _prepare(out, figures, summary, inputs)
        local = contextlib.nullcontext(partial(run_locally, jobs=jobs))
        overlap = any(figures.values()) and (jobs or available_cores()) > 1
        with (
            observer.journalling(),
            PlotClient(overlap) as plots,
            cluster.connect(scheduler) if scheduler else local as backend,
        ):
            publisher = Publisher(out, plots, observer, inputs)
            done = [_run(one, stems, backend, publisher) for one, stems in figures.items()]
            if summary:
                page = results.summary(done, list(missing))
                writing.write_result(out, {results.SUMMARY: page}, index=None)
        # Only now, so that resuming a later experiment does not repeat the earlier ones.
        for experiment in figures:
            with writing.locked(out, experiment.name, observer.say):
                _journal(experiment, out).clear()
        observer.say(f"Results are in {out}")
    if missing:
        raise MissingDataError(". ".join(map(str, missing.values())))
    return done


def _prepare(
    out: Path, figures: dict[Experiment, dict[str, str]], summary: bool, inputs: list[Path]
) -> None:
    names = [name for experiment in figures for name in results.table_names(experiment)]
    names += results.figure_names(stem for stems in figures.values() for stem in stems.values())
    names += [results.SUMMARY] * summary
    name, count = Counter(map(str.casefold, names)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{out / name}: two results would have this name; rename a config")
    writing.prepare_folder(out, names, inputs)


def _run(
    experiment: Experiment, figures: dict[str, str], backend: Backend, publisher: Publisher
) -> results.Result:
    out, observer = publisher.out, publisher.observer
    with writing.locked(out, experiment.name, observer.say):
        rows = run_experiment(experiment, backend, _journal(experiment, out), observer)
        result = results.Result(experiment, rows, figures)
        tables = publisher.write_tables(result)
    observer.show(results.for_terminal(result))
    publisher.add_figures(result, tables)
    return result


def _journal(experiment: Experiment, out: Path) -> Journal:
    return Journal(out, experiment.name, experiment.fingerprint)
