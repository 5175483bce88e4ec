"""A config with its instance loaded and checked: everything that can be refused before solving."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubsmooth import limits, paths
from hubsmooth.errors import InputError, MissingDataError
from hubsmooth.experiment.config import Config, ConfigFile, read_config
from hubsmooth.instances import catalogue
from hubsmooth.instances.loading import load
from hubsmooth.model.instance import Instance, Method, Rates, Smoothing, Task
from hubsmooth.solver.start import check_size
from hubsmooth.version import __version__

_MAX_PANELS = 36


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    config: Config  # with p, alpha and the factors filled in
    instance: Instance
    problems: list[tuple[int, Rates]]  # one for each row
    inputs: list[Path]

    def tasks(self) -> list[Task]:
        """Row by row."""
        config = self.config
        smoothing = Smoothing(**config.smoothing.model_dump())
        return [
            Task(p, rates, config.method, smoothing, config.seed, index)
            for p, rates in self.problems
            for index in range(config.starts)
        ]

    def fingerprint(self) -> str:
        """Changes with the config, the data and the code."""
        parts = self.config.model_dump(), self.instance.digest(), __version__, paths.source_digest()
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def plan(name_or_path: str, seed: int | None = None, method: Method | None = None) -> Experiment:
    file = read_config(name_or_path)
    instance, inputs = _load(file)
    config = _resolved(file, instance, seed, method)
    assert config.p and config.alpha
    for p in config.p:
        try:
            check_size(instance, p, config.method)
        except InputError as error:
            raise file.error(str(error).partition(":")[0], error) from None
    _check_layout(file, config, len(config.p), len(config.alpha))
    rates = [
        instance.defaults.rates(a, config.collection, config.distribution) for a in config.alpha
    ]
    problems = [(p, rate) for p in config.p for rate in rates]
    return Experiment(file.path.stem, config, instance, problems, [file.path, *inputs])


def _load(file: ConfigFile) -> tuple[Instance, list[Path]]:
    config, folder = file.config, file.path.parent
    named = config.instance in catalogue.entries()
    source = config.instance if named else folder / config.instance
    flows = folder / config.flows if config.flows else None
    try:
        instance = load(source, flows, decimal=config.decimal)
    except MissingDataError as error:
        raise MissingDataError(f"{file.path.stem}: {error}") from None
    except InputError as error:
        key = "flows" if flows and str(error).startswith(str(flows)) else "instance"
        raise file.error(key, error) from None
    return instance, [path for path in (source, flows) if isinstance(path, Path)]


def _resolved(
    file: ConfigFile, instance: Instance, seed: int | None, method: Method | None
) -> Config:
    config, defaults = file.config, instance.defaults
    values: dict[str, Any] = {
        "seed": config.seed if seed is None else seed,
        "method": method or config.method,
        "collection": config.collection or defaults.collection,
        "distribution": config.distribution or defaults.distribution,
    }
    for key in ("p", "alpha"):
        if getattr(config, key) is None:
            if getattr(defaults, key) is None:
                raise file.error(key, "the key is missing")
            values[key] = [getattr(defaults, key)]
    return config.model_copy(update=values)


def _check_layout(file: ConfigFile, config: Config, hub_counts: int, alphas: int) -> None:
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
