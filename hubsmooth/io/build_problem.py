"""From options as they were given to the `Problem` that they pose on an instance."""

from collections.abc import Mapping
from dataclasses import asdict
from numbers import Integral
from typing import Any

from hubsmooth.errors import InputError
from hubsmooth.io.formats.sites import read_places
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import PLACES, Problem, ReadOptions


def with_places(
    instance: Instance, given: Mapping[str, Any], read_options: ReadOptions
) -> dict[str, Any]:
    """The model's options among `given`, with fixed hubs and sites read."""
    values = Problem.given_in(given)
    for key, declared in Problem.declared().items():
        if key in values and declared.kind.check is PLACES.check:
            values[key] = read_places(key, values[key], instance, read_options)
    return values


def build_problem(instance: Instance, values: Mapping[str, Any]) -> Problem:
    """The instance's own parameters stand in for those that `values` lacks."""
    values = Problem.given_in(asdict(instance.defaults)) | Problem.given_in(values)
    if "p" not in values:
        raise InputError("p: give the number of hubs")
    if isinstance(values["p"], Integral) and int(values["p"]) > len(instance):
        raise InputError(f"p: {values['p']} is above the number of points, {len(instance):,}")
    model = Problem(**values)
    checks.table_size(model.p, len(instance))
    _check_room(model)
    return model


def _check_room(model: Problem) -> None:
    fixed = [] if model.fixed is None else model.fixed.coordinates.tolist()
    if len(fixed) > model.p:
        raise InputError(
            f"fixed: {len(fixed)} fixed hubs are more than p = {model.p}, which includes them"
        )
    if model.sites is not None:
        free = len(set(map(tuple, model.sites.coordinates.tolist())) - set(map(tuple, fixed)))
        if free < model.p - len(fixed):
            besides = " besides the fixed hubs" if fixed else ""
            raise InputError(
                f"sites: too few distinct sites: {free}{besides}, "
                f"for {model.p - len(fixed)} hubs to place"
            )
