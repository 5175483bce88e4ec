"""Continuous p-hub median problems, solved by hyperbolic smoothing.

The names in `__all__` are the public API. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hubsmooth.errors import InputError, InputWarning
from hubsmooth.runtime.locks import setting_up as _setting_up
from hubsmooth.version import __version__

if TYPE_CHECKING:
    from hubsmooth.api.functions import evaluate, load, run, solve
    from hubsmooth.api.solution import Solution
    from hubsmooth.model.instance import Instance

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Solution",
    "__version__",
    "evaluate",
    "load",
    "run",
    "solve",
]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that `hubsmooth --help` does not wait for numba."""
    if name not in __all__:
        raise AttributeError(f"module 'hubsmooth' has no attribute {name!r}")
    with _setting_up:
        return getattr(importlib.import_module("hubsmooth.api.functions"), name)


def __dir__() -> list[str]:
    return __all__
