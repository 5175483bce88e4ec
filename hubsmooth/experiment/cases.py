"""The problems that a config asks for, with their instances loaded."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment.config import ConfigFile, key_of_file, listed
from hubsmooth.io import catalogue
from hubsmooth.io.build_problem import build_problems, remark_on_defaults, vary
from hubsmooth.io.loading import load
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ProblemOptions, ReadOptions
from hubsmooth.model.problem import Problem
from hubsmooth.runtime.observer import Observer

_GRID_KEYS = ("allocation", "p", "alpha")  # a config may give several values of these
Instances = dict[str, Instance]  # by how they were read, so that scenarios share them


class Case(NamedTuple):
    """One row's problem."""

    problem: Problem
    catalogue_name: str | None  # None unless the instance is just as the catalogue has it


def list_cases(file: ConfigFile, instances: Instances, observer: Observer) -> list[Case]:
    """With `table: sites`, each problem comes twice: first with free hubs, then at the sites."""
    return [
        case
        for source in listed(file.config.instance)
        for case in _cases_on(source, file, instances, observer)
    ]


def _cases_on(
    source: str, file: ConfigFile, instances: Instances, observer: Observer
) -> list[Case]:
    keys, folder = file.config.model_dump(), file.path.parent
    entry, read_options = catalogue.find(source, folder), ReadOptions.of(keys).relative_to(folder)
    if (reading := f"{source} {read_options}") not in instances:
        instances[reading] = _load(entry.name if entry else folder / source, read_options, file)
    instance = instances[reading]
    axes = {key: listed(keys[key]) for key in _GRID_KEYS if keys[key] is not None}
    for key in ("p",) if keys["demand"] == "serve" else ("p", "alpha"):
        if key not in axes and getattr(instance.defaults, key) is None:
            raise file.error(key, "the key is missing")
    options = ProblemOptions.of(keys | {key: axes[key][0] for key in axes}).relative_to(folder)
    remark_on_defaults(instance, options, observer)
    with file.about(read_options.files() | options.files()):
        (first,) = build_problems(instance, options, read_options, observer)
        if file.config.table == "sites":
            axes["sites"] = [None, first.sites]
        rows = (dict(zip(axes, row, strict=True)) for row in product(*axes.values()))
        problems = [vary(first, **row) for row in rows]
    # A path is never a catalogue name, and catalogue files are checked against their digests.
    name = entry.name if entry and read_options.flows is None and not read_options.crs else None
    return [Case(problem, name) for problem in problems]


def _load(source: str | Path, read_options: ReadOptions, file: ConfigFile) -> Instance:
    try:
        return load(source, read_options)
    except MissingDataError as error:
        raise MissingDataError(f"{file.path.stem}: {error}") from None
    except InputError as error:
        raise file.error(key_of_file(error, read_options.files()) or "instance", error) from None
