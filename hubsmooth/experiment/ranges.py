"""The values of `p` or `alpha` in a config: one, a list or a range."""

from decimal import Decimal
from typing import Any

from hubsmooth import limits
from hubsmooth.errors import quoted
from hubsmooth.io.tables.numerals import plain
from hubsmooth.model.options import AUTO, P_RANGE

_FORMS = "a number, a list such as [2, 4] or a range such as {from: 2, to: 10}"


def expand(value: Any, usual_step: str | None) -> list[float] | list[str]:
    if value == AUTO and usual_step:
        return [AUTO]
    if isinstance(value, str) and usual_step and (ends := P_RANGE.fullmatch(value)):
        value = {"from": ends[1], "to": ends[2]}
    if isinstance(value, dict):
        values = _range({"step": usual_step} | value)
    else:
        values = [_number(item) for item in (value if isinstance(value, list) else [value])]
    if not values:
        raise ValueError("the list is empty")
    if len(set(values)) < len(values):
        raise ValueError("a value is repeated")
    return [float(value) + 0.0 for value in values]


def _range(ends: dict[str, Any]) -> list[Decimal]:
    """In decimal arithmetic, where three steps of 0.1 make 0.3."""
    keys = ("from", "to", "step")
    for key in ends:
        if key not in keys:
            raise ValueError(f"unknown key {quoted(key)}; a range has from, to and step")
    for key in keys:
        if ends.get(key) is None:
            raise ValueError(f"the range has no {key!r}")
    first, last, step = (_number(ends[key]) for key in keys)
    if step <= 0:
        raise ValueError(f"the step must be above 0, not {step}")
    if last < first:
        raise ValueError(f"the range from {first} to {last} is empty")
    if last - first >= step * limits.MAX_ROWS:
        raise ValueError(f"the range is past the limit of {limits.MAX_ROWS:,} values")
    return [first + k * step for k in range(int((last - first) / step) + 1)]


def _number(text: Any) -> Decimal:
    value = plain(text) if isinstance(text, str) else None
    if value is None or abs(value) > limits.MAX_MAGNITUDE:
        raise ValueError(f"expected {_FORMS}, not {quoted('' if text is None else text)}")
    return Decimal(repr(value)).normalize() + 0
