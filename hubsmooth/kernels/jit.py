"""The one way that hubsmooth compiles code, and where the compiled code is kept."""

import contextlib
import functools
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from hubsmooth import paths

# Fast maths lets sums and minima vectorise. It assumes finite values, so FAR stands for infinity.
FAR = 1e300
_OPTIONS = {
    "fastmath": {"nnan", "ninf", "nsz", "reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # kernels allocate nothing, so arrays need no reference counting
}
_ROOM_FOR_CACHE = 20 * 2**20


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this exact source code, or None to compile in every process.

    Numba only notices edits to a function's own file, so the folder is named after all of them.
    """
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or paths.cache() / "compiled")
    folder = base / paths.source_digest("kernels", "solver")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder if shutil.disk_usage(folder).free > _ROOM_FOR_CACHE else None
    except OSError:
        return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL."""
    folder = cache_folder()
    if folder is None:
        return numba.njit(function, **_OPTIONS)
    # Numba reads this setting as it decorates. Other users of numba must find it as it was.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It becomes part of each caller."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def pasted(function: Callable[..., Any]) -> Any:
    """Have a kernel take in this function's source. LLVM then optimises its callees once less."""
    return numba.njit(function, inline="always", **_OPTIONS)


@contextlib.contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` when numba first has to compile, rather than load from its cache."""
    once = functools.cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
