"""A power of ten in an axis's label, which leaves its ticks few digits."""

import math

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_for(size: float, plain_below: float) -> int:
    """In steps of three."""
    return 3 * math.floor(math.log10(size) / 3) if size and not 0.01 < size < plain_below else 0


def label(quantity: str, power: int, unit: str = "") -> str:
    scale = f"10{str(power).translate(_SUPERSCRIPT)} " * bool(power)
    return f"{quantity} ({(scale + unit).strip()})" if power or unit else quantity
