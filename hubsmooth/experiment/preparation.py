"""A config with its instances loaded and checked: everything that can be refused before solving."""

import hashlib
import json
import math
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from hubsmooth import limits
from hubsmooth.experiment.cases import Case, list_cases
from hubsmooth.experiment.config import ConfigFile, listed, read_config
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import ProofOptions, Smoothing, SolverOptions
from hubsmooth.runtime import paths
from hubsmooth.solvers import exact
from hubsmooth.solvers.start import check_method
from hubsmooth.version import __version__

_MAX_PANELS = 36


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    path: Path
    config: Any  # a `Config`, with p, alpha and the factors filled in where its instances agree
    solver_options: SolverOptions
    proof_options: ProofOptions
    cases: list[Case]

    @property
    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(case.instance for case in self.cases))

    @property
    def instance(self) -> Instance:
        return self.cases[0].instance

    @property
    def inputs(self) -> list[Path]:
        """The files that it was read from."""
        places = [one for case in self.cases for one in (case.model.fixed, case.model.sites) if one]
        files = [file for instance in self.instances for file in instance.files]
        return list({self.path, *files, *(one.file for one in places if one.file)})

    def fingerprint(self) -> str:
        """Changes with the config, the data and the code."""
        last = {case.instance: case.model for case in self.cases}.values()
        places = [one and one.coordinates.tolist() for m in last for one in (m.fixed, m.sites)]
        data = [instance.digest() for instance in self.instances]
        parts = self.config.model_dump(), data, places, __version__, paths.source_digest()
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def prepare(name_or_path: str, **overrides: Any) -> Experiment:
    """`overrides` are values of `SolverOptions` in place of the config's."""
    file = read_config(name_or_path)
    SolverOptions(**overrides)  # their faults are not the file's
    config = file.config
    needs_search = config.sites or "single" in listed(config.allocation)
    if needs_search and "method" not in config.model_fields_set:
        overrides = {"method": "search"} | overrides
    config = config.model_copy(update=overrides)
    _check_layout(file, config)
    options = config.model_dump()
    solver_options = SolverOptions(
        **SolverOptions.given_in(options), smoothing=Smoothing(**options["smoothing"])
    )
    cases = list_cases(file)
    with file.about():
        for case in cases:
            check_method(case.instance, case.model, solver_options)
        if (proof_options := ProofOptions.of(options)).prove:
            for instance, own in groupby(cases, key=lambda case: case.instance):
                exact.check(instance, [case.model for case in own])
    return Experiment(
        file.path.stem, file.path, _filled_in(config, cases), solver_options, proof_options, cases
    )


def is_one_series(config: Any) -> bool:
    """Whether its rows differ in p and α alone, as those of a figure must."""
    several = len(listed(config.instance)) > 1 or len(listed(config.allocation)) > 1
    return not several and config.table != "sites"


def _filled_in(config: Any, cases: list[Case]) -> Any:
    values: dict[str, Any] = {}
    for key in ("p", "alpha", "collection", "distribution"):
        used = list({getattr(case.model, key) for case in cases})
        if getattr(config, key) is None and len(used) == 1:
            values[key] = used if key in ("p", "alpha") else used[0]
    return config.model_copy(update=values)


def _check_layout(file: ConfigFile, config: Any) -> None:
    counts = [len(listed(getattr(config, key))) for key in ("p", "alpha", "instance", "allocation")]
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
