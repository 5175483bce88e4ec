"""What a proof showed, in words and figures. No figure is rounded in its own favour."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from hubsmooth.model.outcome import Outcome


def values(outcome: Outcome) -> dict[str, Any]:
    """For JSON and CSV. There are none unless a proof was asked for."""
    if outcome.lower_bound is None:
        return {}
    return {"lower_bound": outcome.lower_bound, "gap": outcome.gap, "proven": outcome.proven}


def sentence(outcome: Outcome) -> str:
    verdict = f"Proven {_verdict(outcome)}" if outcome.proven else _verdict(outcome).capitalize()
    return f"{verdict}. No network costs less than {_bound(outcome)}."


def columns(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    return {"lower bound": list(map(_bound, outcomes)), "proof": list(map(_verdict, outcomes))}


def _verdict(outcome: Outcome) -> str:
    assert outcome.gap is not None
    if outcome.proven:
        gap = _rounded(outcome.gap, 2, ROUND_CEILING)
        return f"optimal within {gap:g}".replace("e-0", "e-")
    return f"not proven: gap {_rounded(100 * outcome.gap, 2, ROUND_CEILING):g} %"


def _bound(outcome: Outcome) -> str:
    assert outcome.lower_bound is not None
    bound = _rounded(outcome.lower_bound, 9, ROUND_FLOOR)
    return f"{bound:,.0f}" if 1e9 <= bound < 1e15 else f"{bound:,.9g}"


def _rounded(value: float, digits: int, direction: str) -> float:
    return float(Context(digits, direction).create_decimal(value))
