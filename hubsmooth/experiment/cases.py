"""The problems that a config asks for, with their instances loaded and their models checked."""

from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment.config import ConfigFile, listed
from hubsmooth.io import catalogue
from hubsmooth.io.build_problem import build_problem, with_places
from hubsmooth.io.loading import load
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ALL_POINTS, Problem, ReadOptions


class Case(NamedTuple):
    """One problem to solve."""

    instance: Instance
    model: Problem
    catalogue_name: str | None  # None unless the instance is just as the catalogue has it


def list_cases(file: ConfigFile) -> list[Case]:
    """With `table: sites`, each problem comes twice: first with free hubs, then at the sites."""
    return [case for source in listed(file.config.instance) for case in _cases_on(source, file)]


def _cases_on(source: str, file: ConfigFile) -> list[Case]:
    config, entry = file.config, catalogue.find(source, file.path.parent)
    options = _with_paths(config.model_dump(), file.path.parent)
    read_options = ReadOptions.of(options)
    instance = _load(entry.name if entry else file.path.parent / source, read_options, file)
    values: dict[str, Any] = {}
    for key in Problem.declared():
        with file.about(key):
            values |= with_places(instance, {key: options[key]}, read_options)
    for key in ("p", "alpha"):
        if key not in values and getattr(instance.defaults, key) is None:
            raise file.error(key, "the key is missing")
    axes = {key: listed(options[key]) for key in ("allocation", "p", "alpha")}
    if config.table == "sites":
        axes["sites"] = [None, values["sites"]]
    with file.about():
        rows = (dict(zip(axes, row, strict=True)) for row in product(*axes.values()))
        models = [build_problem(instance, values | row) for row in rows]
    # A path is never a catalogue name, and catalogue files are checked against their digests.
    name = entry.name if entry and not config.flows else None
    return [Case(instance, model, name) for model in models]


def _with_paths(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Files are relative to the config."""
    declared = ReadOptions.declared() | Problem.declared()
    keys = [key for key, option in declared.items() if option.kind.type is Path]
    files = {key: options[key] for key in keys if isinstance(options[key], str)}
    if files.get("sites") == ALL_POINTS:
        del files["sites"]
    return options | {key: folder / name for key, name in files.items()}


def _load(source: str | Path, read_options: ReadOptions, file: ConfigFile) -> Instance:
    try:
        return load(source, read_options)
    except MissingDataError as error:
        raise MissingDataError(f"{file.path.stem}: {error}") from None
    except InputError as error:
        key = (
            "flows"
            if read_options.flows and str(error).startswith(str(read_options.flows))
            else "instance"
        )
        raise file.error(key, error) from None
