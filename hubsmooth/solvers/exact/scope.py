"""Which problems the proof takes on, and what to expect of it. This needs none of its kernels."""

from collections.abc import Sequence

from hubsmooth import limits
from hubsmooth.errors import InputError, warn
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Problem

_LONG = 1e12  # pairs × 100^(free hubs − 1): from about here, a proof takes hours on one core


def check(instance: Instance, models: Sequence[Problem]) -> None:
    """Refuse what the proof does not cover, and warn once if it is unlikely to finish."""
    for model in models:
        _refuse_others(instance, model)
    cautions = (_caution(instance, model) for model in models)
    if caution := next(filter(None, cautions), None):
        warn(caution)


def _refuse_others(instance: Instance, model: Problem) -> None:
    others = {
        "hubs on the globe": instance.geographic,
        "hubs at sites": model.sites,
        "single allocation": model.allocation == "single",
    }
    for name in (name for name, asked in others.items() if asked):
        raise InputError(f"prove: covers multiple allocation anywhere in the plane, not {name}")
    if len(instance) > limits.MAX_PROOF_POINTS:
        raise InputError(
            f"prove: {len(instance):,} points is past the limit of {limits.MAX_PROOF_POINTS:,}"
        )


def can_branch(model: Problem) -> bool:
    return _free(model) <= limits.MAX_PROOF_FREE_HUBS and model.p <= limits.MAX_PROOF_HUBS


def _caution(instance: Instance, model: Problem) -> str | None:
    m, free = len(instance), _free(model)
    if not 0 < free < m:
        return None
    if not can_branch(model):
        return (
            f"prove: p = {model.p} is too large to finish, past the limit of "
            f"{limits.MAX_PROOF_FREE_HUBS} free hubs or {limits.MAX_PROOF_HUBS} in all; "
            "the lower bound is that from direct distances"
        )
    pairs = m * m / 2 if instance.flows is None else instance.flows.nnz
    if (pairs + 1000) * 100.0 ** (free - 1) > _LONG:
        return (
            f"prove: p = {model.p} on {m:,} points is probably too large to finish; "
            "a wider gap ends sooner, and `solve` gives its bound at a time limit or Ctrl-C"
        )
    return None


def _free(model: Problem) -> int:
    return model.p - len(model.fixed or ())
