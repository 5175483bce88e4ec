"""From the options as they were given to the `Problem` that they state."""

from dataclasses import asdict, replace
from typing import Any

from hubsmooth.errors import InputError
from hubsmooth.io.formats.sites import read_sites
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ProblemOptions, ReadOptions
from hubsmooth.model.problem import Problem


def build_problem(
    instance: Instance, options: ProblemOptions, read_options: ReadOptions
) -> Problem:
    """The instance's own parameters stand in for options that are not given."""
    values = ProblemOptions(**asdict(instance.defaults)).given() | options.given()
    if "p" not in values:
        raise InputError("p: give the number of hubs")
    _check_p(instance, values["p"])
    for key in ("fixed", "sites"):
        if key in values:
            values[key] = read_sites(key, values[key], instance, read_options)
    files = (*instance.files, *(path.absolute() for path in options.files().values()))
    return Problem(instance, **values, files=files)


def vary(problem: Problem, **changes: Any) -> Problem:
    """Another problem on the same instance and tables, without reading them again."""
    _check_p(problem.instance, changes.get("p", 1))
    return replace(problem, **changes)


def _check_p(instance: Instance, p: int) -> None:
    if p > len(instance):
        raise InputError(f"p: {p} is above the number of points, {len(instance):,}")
