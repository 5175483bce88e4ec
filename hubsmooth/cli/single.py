"""The steps of `hubsmooth solve` and `hubsmooth evaluate`."""

from pathlib import Path

import click

from hubsmooth.api import best_of, check_limits, plan_starts
from hubsmooth.cli.feedback import announcing_compilation, progress_bar
from hubsmooth.cli.process import INTERRUPTED, instead_of_leaving, say
from hubsmooth.dispatch.local import available_cores
from hubsmooth.errors import about
from hubsmooth.instances.hubs import read_hubs
from hubsmooth.instances.loading import load
from hubsmooth.model.instance import USUAL_ALPHA, Defaults, Method, Rates
from hubsmooth.report import exports, output, text
from hubsmooth.report.plan import Plan, document, for_terminal
from hubsmooth.routing import route
from hubsmooth.solver.start import warm_up
from hubsmooth.tabular.numerals import DecimalMark
from hubsmooth.threads import Stop, Team


def solve_one(
    source: str,
    flows: Path | None,
    decimal: DecimalMark | None,
    p: int | None,
    method: Method,
    starts: int | None,
    seed: int,
    time_limit: float | None,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    **given_rates: float | None,
) -> None:
    instance = load(source, flows, decimal=decimal)
    rates = _rates(instance.defaults, given_rates)
    with about(source):
        tasks = plan_starts(instance, p, rates, method, starts, seed)
    check_limits(time_limit, jobs)
    if out:
        output.prepare_folder(out, exports.FILE_NAMES, filter(None, [Path(source), flows]))

    stop, interrupted = Stop(), Stop()

    def finish() -> None:
        interrupted.set()
        stop.set()

    with announcing_compilation():
        warm_up(method)  # until here, Ctrl-C has nothing to print
    with progress_bar(method) as progress, instead_of_leaving(finish):
        solution = best_of(instance, tasks, time_limit, jobs, stop, progress)
    with Team(jobs or available_cores()) as team:
        routing = route(instance, solution.hubs, rates, team)
    plan = Plan(instance, solution.hubs, rates, solution.cost, routing, solution)
    _print(plan, as_json)
    if out:
        _write(plan, out)
    if interrupted:
        say("Interrupted: that is the best so far.")
        raise click.exceptions.Exit(INTERRUPTED)


def evaluate_one(
    source: str,
    flows: Path | None,
    decimal: DecimalMark | None,
    hubs: Path,
    as_json: bool,
    **given_rates: float | None,
) -> None:
    instance = load(source, flows, decimal=decimal)
    places, defaults = read_hubs(hubs, instance, decimal)
    rates = _rates(defaults, given_rates)
    with announcing_compilation(), Team(available_cores()) as team:
        routing = route(instance, places, rates, team)
    _print(Plan(instance, places, rates, routing.cost, routing), as_json)


def _rates(defaults: Defaults, given: dict[str, float | None]) -> Rates:
    if given["alpha"] is None and defaults.alpha is None:
        say(f"No --alpha given: using {USUAL_ALPHA}")
    return defaults.rates(**given)


def _print(plan: Plan, as_json: bool) -> None:
    click.echo(text.json_text(document(plan)).rstrip() if as_json else for_terminal(plan))


def _write(plan: Plan, out: Path) -> None:
    contents = exports.render(plan)
    with output.locked(out, "solution", say):
        output.replace_files(out, contents)
    say(f"Wrote {', '.join(contents)} in {out}")
    for name in exports.FILE_NAMES:
        if name not in contents and (out / name).exists():
            say(f"Warning: {out / name} is not from this solution")
