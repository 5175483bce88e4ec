"""Continuous p-hub median problems, solved by hyperbolic smoothing.

The names in `__all__` are the public API. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hubsmooth.errors import InputError, InputWarning
from hubsmooth.version import __version__

if TYPE_CHECKING:
    from hubsmooth.api import evaluate, solve
    from hubsmooth.instances.loading import load
    from hubsmooth.model.instance import Instance, Solution

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Solution",
    "__version__",
    "evaluate",
    "load",
    "solve",
]

# Imported on first use, so that `hubsmooth --help` does not wait for numpy and numba.
_MODULES = {
    "Instance": "model.instance",
    "Solution": "model.instance",
    "evaluate": "api",
    "load": "instances.loading",
    "solve": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'hubsmooth' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hubsmooth.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
