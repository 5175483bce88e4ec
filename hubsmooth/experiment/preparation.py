"""A config with its instances loaded and checked: everything that can be refused before solving."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hubsmooth import limits
from hubsmooth.experiment.cases import Case, Instances, list_cases
from hubsmooth.experiment.config import ConfigFile, listed, read_config
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import AUTO, Method, ProofOptions, Smoothing, SolverOptions
from hubsmooth.model.problem import Problem
from hubsmooth.runtime import paths
from hubsmooth.runtime.observer import Observer
from hubsmooth.solvers.methods import able_method
from hubsmooth.solvers.pipeline import Pipeline
from hubsmooth.version import __version__

_MAX_PANELS = 36


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    path: Path
    config: Any  # a `Config`, with p, alpha and the factors filled in where its instances agree
    pipeline: Pipeline
    cases: list[Case]
    fingerprint: str  # changes with the config, the data and the code

    @property
    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(case.problem.instance for case in self.cases))

    @property
    def instance(self) -> Instance:
        return self.cases[0].problem.instance

    @property
    def inputs(self) -> list[Path]:
        """The files that it was read from."""
        return [self.path, *_data_files(self.cases)]


@dataclass(frozen=True, eq=False)
class Study:
    """A config with scenarios. Each is an experiment of one row."""

    name: str
    scenarios: dict[str, Experiment]

    @property
    def title(self) -> str:
        return next(iter(self.scenarios.values())).config.title or self.name

    @property
    def inputs(self) -> list[Path]:
        return [path for one in self.scenarios.values() for path in one.inputs]


def prepare(
    name_or_path: str,
    method: Method | None = None,
    seed: int | None = None,
    observer: Observer | None = None,
) -> "Experiment | Study":
    """Read a config and its data. `method` and `seed` take the place of the config's."""
    files, observer = read_config(name_or_path), observer or Observer()
    SolverOptions.of({"method": method, "seed": seed})  # their faults are not the file's
    instances: Instances = {}
    experiments = [_prepared(file, method, seed, instances, observer) for file in files]
    if files[0].scenario is None:
        return experiments[0]
    scenarios = {str(file.scenario): one for file, one in zip(files, experiments, strict=True)}
    return Study(files[0].path.stem, scenarios)


def _prepared(
    file: ConfigFile,
    method: Method | None,
    seed: int | None,
    instances: Instances,
    observer: Observer,
) -> Experiment:
    _check_layout(file, file.config)
    cases = list_cases(file, instances, observer)
    problems = [case.problem for case in cases]
    if method is None and "method" not in file.config.model_fields_set:
        plain = file.scenario is None and all(map(_is_the_dissertations, problems))
        method = "shhs" if plain else "search"
    overrides = {key: one for key, one in (("method", method), ("seed", seed)) if one is not None}
    config = file.config.model_copy(update=overrides)
    keys = config.model_dump()
    solver_options = replace(SolverOptions.of(keys), smoothing=Smoothing(**keys["smoothing"]))
    if config.figures.model_dump(exclude_none=True) and not problems[0].has_map:
        raise file.error("figures", "they need coordinates")
    if config.p == [AUTO] and (config.figures.trajectories or config.table == "allocations"):
        raise file.error("p", "trajectories and allocations need a given number of hubs")
    with file.about():
        pipeline = Pipeline(problems, solver_options, ProofOptions.of(keys))
    config = _filled_in(config, cases)
    return Experiment(
        file.path.stem, file.path, config, pipeline, cases, _fingerprint(config, cases)
    )


def is_one_series(config: Any) -> bool:
    """Whether its rows differ in p and α alone, as those of a figure must."""
    several = len(listed(config.instance)) > 1 or len(listed(config.allocation)) > 1
    return not several and config.table != "sites"


def _data_files(cases: list[Case]) -> list[Path]:
    return list(dict.fromkeys(file for case in cases for file in case.problem.files))


def _fingerprint(config: Any, cases: list[Case]) -> str:
    data = [one.digest() for one in dict.fromkeys(case.problem.instance for case in cases)]
    data += [paths.file_digest(file) for file in _data_files(cases) if file.is_file()]  # no pipes
    parts = config.model_dump(), data, __version__, paths.source_digest()
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def _filled_in(config: Any, cases: list[Case]) -> Any:
    values: dict[str, Any] = {}
    for key in ("p", "alpha", "collection", "distribution"):
        used = list({getattr(case.problem, key) for case in cases})
        if getattr(config, key) is None and len(used) == 1:
            values[key] = used if key in ("p", "alpha") else used[0]
    return config.model_copy(update=values)


def _check_layout(file: ConfigFile, config: Any) -> None:
    keys = "p", "alpha", "instance", "allocation"
    counts = [len(listed(getattr(config, key))) for key in keys]
    if file.scenario is not None:
        for key in (key for key, count in zip(keys, counts, strict=True) if count > 1):
            raise file.error(key, "a scenario has one value; give each value a scenario")
        for key in sorted({"table", "figures"} & config.model_fields_set):
            raise file.error(key, "does not apply to scenarios, which have a page of their own")
    rows, (hub_counts, alphas), figures = math.prod(counts), counts[:2], config.figures
    if rows > limits.MAX_ROWS:
        raise file.error("alpha", f"{rows:,} rows with p is past the limit of {limits.MAX_ROWS:,}")
    if rows * config.starts > limits.MAX_STARTS:
        cause = f"{rows * config.starts:,} in all is past the limit of {limits.MAX_STARTS:,}"
        raise file.error("starts", cause)
    if config.table == "allocations" and (hub_counts > 1 or not is_one_series(config)):
        raise file.error("table", "allocations needs a single p, instance and allocation")
    if config.table == "sites" and not config.sites:
        raise file.error("table", "sites needs the key `sites`, such as `sites: points`")
    if (figures.networks or figures.trajectories) and not is_one_series(config):
        raise file.error("figures", "they need rows that differ in p and alpha alone")
    if figures.trajectories and (hub_counts > 1 or alphas == 1):
        raise file.error("figures", "trajectories needs a single p and several values of alpha")
    if figures.networks and rows > _MAX_PANELS:
        raise file.error(
            "figures", f"networks has a panel for each row, and room for {_MAX_PANELS}"
        )
    if figures.networks and figures.networks == figures.trajectories:
        raise file.error("figures", "the two figures have the same name")


def _is_the_dissertations(problem: Problem) -> bool:
    """SHHS can also serve customers and count opening costs, but `search` does that better."""
    return able_method(problem) == "shhs" and problem.demand == "pairs" and not problem.opening_cost
