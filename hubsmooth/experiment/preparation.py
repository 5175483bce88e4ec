"""A config with its instance loaded and checked: everything that can be refused before solving."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hubsmooth import limits, paths
from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment.config import ConfigFile, read_config
from hubsmooth.instances import catalogue
from hubsmooth.instances.loading import load
from hubsmooth.instances.posing import pose, with_places
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ALL_POINTS, Effort, Model, Proving, Reading, Smoothing
from hubsmooth.solver import proof
from hubsmooth.solver.start import check_method
from hubsmooth.version import __version__

_MAX_PANELS = 36


class Case(NamedTuple):
    """The problem of one row."""

    instance: Instance
    model: Model
    catalogue_name: str | None  # None unless the instance is just as the catalogue has it


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    config: Any  # a `Config`, with p, alpha and the factors filled in
    effort: Effort
    proving: Proving
    cases: list[Case]
    inputs: list[Path]

    @property
    def instance(self) -> Instance:
        return self.cases[0].instance

    def fingerprint(self) -> str:
        """Changes with the config, the data and the code."""
        model = self.cases[0].model
        places = [one and one.coordinates.tolist() for one in (model.fixed, model.sites)]
        code = __version__, paths.source_digest()
        parts = self.config.model_dump(), self.instance.digest(), places, code
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def prepare(name_or_path: str, **overrides: Any) -> Experiment:
    """`overrides` are values of `Effort` in place of the config's."""
    file = read_config(name_or_path)
    Effort(**overrides)  # their faults are not the file's
    config = file.config.model_copy(update=overrides)
    options = _with_paths(config.model_dump(), file.path.parent)
    instance, reading = _load(file, options)
    config = _resolved(file, config, instance)
    _check_layout(file, config, len(config.p), len(config.alpha))
    effort = Effort(**Effort.given_in(options), smoothing=Smoothing(**options["smoothing"]))
    # A path is never a catalogue name, and catalogue files are checked against their digests.
    name = config.instance if config.instance in catalogue.entries() and not config.flows else None
    values: dict[str, Any] = {}
    for key in Model.declared():
        with file.about(key):
            values |= with_places(instance, {key: options[key]}, reading)
    with file.about():
        models = [
            pose(instance, values | {"p": p, "alpha": a}) for p in config.p for a in config.alpha
        ]
        for model in models:
            check_method(instance, model, effort)
        proving = Proving.of(options)
        if proving.prove:
            proof.check(instance, models)
    cases = [Case(instance, model, name) for model in models]
    inputs = [file.path, *(value for value in options.values() if isinstance(value, Path))]
    return Experiment(file.path.stem, config, effort, proving, cases, inputs)


def _with_paths(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Files are relative to the config."""
    declared = Reading.declared() | Model.declared()
    keys = [key for key, option in declared.items() if option.kind.type is Path]
    files = {key: options[key] for key in keys if isinstance(options[key], str)}
    if files.get("sites") == ALL_POINTS:
        del files["sites"]
    if options["instance"] not in catalogue.entries():
        files["instance"] = options["instance"]
    return options | {key: folder / name for key, name in files.items()}


def _load(file: ConfigFile, options: dict[str, Any]) -> tuple[Instance, Reading]:
    reading = Reading.of(options)
    try:
        return load(options["instance"], reading), reading
    except MissingDataError as error:
        raise MissingDataError(f"{file.path.stem}: {error}") from None
    except InputError as error:
        key = "flows" if reading.flows and str(error).startswith(str(reading.flows)) else "instance"
        raise file.error(key, error) from None


def _resolved(file: ConfigFile, config: Any, instance: Instance) -> Any:
    defaults = instance.defaults
    values: dict[str, Any] = {
        "collection": config.collection or defaults.collection,
        "distribution": config.distribution or defaults.distribution,
    }
    for key in ("p", "alpha"):
        if getattr(config, key) is None:
            if getattr(defaults, key) is None:
                raise file.error(key, "the key is missing")
            values[key] = [getattr(defaults, key)]
    return config.model_copy(update=values)


def _check_layout(file: ConfigFile, config: Any, hub_counts: int, alphas: int) -> None:
    rows, figures = hub_counts * alphas, config.figures
    if rows > limits.MAX_ROWS:
        raise file.error("alpha", f"{rows:,} rows with p is past the limit of {limits.MAX_ROWS:,}")
    if rows * config.starts > limits.MAX_STARTS:
        cause = f"{rows * config.starts:,} in all is past the limit of {limits.MAX_STARTS:,}"
        raise file.error("starts", cause)
    if config.table == "allocations" and hub_counts > 1:
        raise file.error("table", "allocations needs a single p")
    if figures.trajectories and (hub_counts > 1 or alphas == 1):
        raise file.error("figures", "trajectories needs a single p and several values of alpha")
    if figures.networks and rows > _MAX_PANELS:
        raise file.error(
            "figures", f"networks has a panel for each row, and room for {_MAX_PANELS}"
        )
    if figures.networks and figures.networks == figures.trajectories:
        raise file.error("figures", "the two figures have the same name")
