"""The steps of `hubsmooth run`: check every config, run each, write, then clear the journals."""

import contextlib
from collections import Counter
from functools import partial
from pathlib import Path

import click

from hubsmooth.cli.feedback import announcing_compilation, progress_bar
from hubsmooth.cli.process import BAD_INPUT, before_leaving, say
from hubsmooth.dispatch import cluster
from hubsmooth.dispatch.local import Backend, run_locally
from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment import results
from hubsmooth.experiment.journal import Journal
from hubsmooth.experiment.preparation import Experiment, plan
from hubsmooth.experiment.runner import run_experiment
from hubsmooth.model.instance import Method
from hubsmooth.report import output

_RESUME = "Finished starts are kept: run the command again to resume."


def run_all(
    configs: tuple[str, ...],
    out: Path,
    jobs: int | None,
    seed: int | None,
    method: Method | None,
    scheduler: str | None,
    summary: bool,
    no_figures: bool,
) -> None:
    figures: dict[Experiment, dict[str, str]] = {}
    missing: dict[str, MissingDataError] = {}
    for config in configs:
        try:
            experiment = plan(config, seed, method)
        except MissingDataError as error:
            missing[Path(config).stem] = error
        else:
            figures[experiment] = {} if no_figures else results.figure_stems(experiment)
    if figures:
        _prepare(out, figures, summary)
        local = contextlib.nullcontext(partial(run_locally, jobs=jobs))
        with (
            cluster.connect(scheduler) if scheduler else local as backend,
            announcing_compilation(),
            before_leaving(lambda: say(_RESUME)),
        ):
            done = [_run(experiment, stems, backend, out) for experiment, stems in figures.items()]
        if summary:
            output.replace_files(out, {results.SUMMARY: results.summary(done, list(missing))})
        # Only now, so that resuming a later experiment does not repeat the earlier ones.
        for experiment in figures:
            with output.locked(out, experiment.name, say):
                _journal(experiment, out).clear()
        say(f"Results are in {out}")
    for cause in missing.values():
        say(f"Error: {cause}")
    if missing:
        raise click.exceptions.Exit(BAD_INPUT)


def _prepare(out: Path, figures: dict[Experiment, dict[str, str]], summary: bool) -> None:
    names = [name for pair in figures.items() for name in results.file_names(*pair)]
    names += [results.SUMMARY] * summary
    name, count = Counter(map(str.casefold, names)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{out / name}: two results would have this name; rename a config")
    output.prepare_folder(out, names, [path for one in figures for path in one.inputs])


def _run(
    experiment: Experiment, figures: dict[str, str], backend: Backend, out: Path
) -> results.Result:
    with output.locked(out, experiment.name, say):
        with progress_bar(experiment.name) as progress:
            rows = run_experiment(experiment, backend, _journal(experiment, out), say, progress)
        result = results.Result(experiment, rows, figures)
        output.replace_files(out, results.render(result))
    click.echo(results.for_terminal(result))
    return result


def _journal(experiment: Experiment, out: Path) -> Journal:
    return Journal(out, experiment.name, experiment.fingerprint())
