"""What a proof showed, in words and figures. No figure is rounded in its own favour."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from hubsmooth.model.outcome import SolveResult


def values(outcome: SolveResult) -> dict[str, Any]:
    """For JSON and CSV. There are none unless a proof was asked for."""
    if outcome.lower_bound is None:
        return {}
    return {"lower_bound": outcome.lower_bound, "gap": outcome.gap, "proven": outcome.proven}


def sentence(outcome: SolveResult) -> str:
    least, words = _texts(outcome)
    words = f"Proven {words}" if outcome.proven else words.capitalize()
    return f"{words}. No network costs less than {least}."


def columns(outcomes: Sequence[SolveResult]) -> dict[str, list[str]]:
    bounds, verdicts = zip(*map(_texts, outcomes), strict=True)
    return {"lower bound": list(bounds), "proof": list(verdicts)}


def verdict(gap: float, proven: bool) -> str:
    if proven:
        return f"optimal within {_rounded(gap, 2, ROUND_CEILING):g}".replace("e-0", "e-")
    return f"not proven: gap {_rounded(100 * gap, 2, ROUND_CEILING):g} %"


def bound(lower_bound: float) -> str:
    least = _rounded(lower_bound, 9, ROUND_FLOOR)
    return f"{least:,.0f}" if 1e9 <= least < 1e15 else f"{least:,.9g}"


def _texts(outcome: SolveResult) -> tuple[str, str]:
    assert outcome.lower_bound is not None and outcome.gap is not None
    return bound(outcome.lower_bound), verdict(outcome.gap, outcome.proven)


def _rounded(value: float, digits: int, direction: str) -> float:
    return float(Context(digits, direction).create_decimal(value))
