"""The one way that hubsmooth compiles code."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import event

from hubsmooth.kernels.cache import cache_folder, cache_for

# Fast maths lets sums and minima vectorise. It assumes finite values, so FAR stands for infinity.
FAR = 1e300
OPTIONS = {
    "fastmath": {"nnan", "ninf", "nsz", "reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
    # A callee left standing would exist twice, optimised differently, and the copy in use would
    # depend on what came from the cache. The last bits of every result would too.
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # kernels allocate nothing, so arrays need no reference counting
}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    compiled = numba.njit(function, **OPTIONS)
    compiled._cache = cache_for(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(function, no_cpython_wrapper=True, **OPTIONS)


def pasted(function: Callable[..., Any]) -> Any:
    """Have a kernel take in this function's source. LLVM then optimises its callees once less."""
    return numba.njit(function, inline="always", **OPTIONS)


@contextlib.contextmanager
def on_compile(announce: Callable[[bool], None]) -> Iterator[None]:
    """Call `announce` whenever numba has to compile, with whether the result will be kept."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            announce(cache_folder() is not None)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
