"""Checks of single values. Each returns the value in its plain type, or names the key and cause."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from hubsmooth import limits
from hubsmooth.errors import InputError, quoted

FINITE = f"a finite number of at most {limits.MAX_MAGNITUDE:g}"


def integer(key: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{key}: must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise InputError(f"{key}: must be between {low} and {high:,}, not {value}")
    return int(value)


def number(key: str, value: Any, low: float, high: float) -> float:
    if not low <= _real(key, value) <= high:
        raise InputError(f"{key}: must be between {low:g} and {high:g}, not {value}")
    return float(value) + 0.0  # no negative zero


def positive(key: str, value: Any) -> float:
    if not 0 < _real(key, value) <= limits.MAX_MAGNITUDE:
        raise InputError(f"{key}: must be above 0 and {FINITE}, not {value}")
    return float(value)


def one_of(key: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
        raise InputError(f"{key}: must be {listed}, not {quoted(value)}")
    return value


def switch(key: str, value: Any) -> bool:
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise InputError(f"{key}: must be true or false, not {quoted(value)}")
    return bool(value)


def text(key: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{key}: must be a name, not {quoted(value)}")
    return os.fspath(value)


def pairs(key: str, value: Any, form: str = "ROLE=COLUMN") -> dict[str, str]:
    """A mapping, or texts such as `a=1,b=2`. A comma that starts no new pair stays in its value."""
    if isinstance(value, Mapping):
        listed = [[str(name), str(item)] for name, item in value.items()]
    else:
        listed = []
        for group in value if isinstance(value, list | tuple) else [value]:
            for number, piece in enumerate(text(key, group).split(",")):
                if "=" in piece:
                    listed.append(piece.split("=", 1))
                elif number:
                    listed[-1][1] += f",{piece}"
                else:
                    raise InputError(f"{key}: expected {form}, not {quoted(group)}")
    found: dict[str, str] = {}
    for name, item in ((name.strip(), item.strip()) for name, item in listed):
        if found.setdefault(name, item) != item:
            raise InputError(f"{key}: {quoted(name)} is given twice")
    return found


def _real(key: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{key}: must be a number, not {value!r}")
    return value
