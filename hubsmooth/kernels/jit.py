"""The one way that hubsmooth compiles code, and where the compiled code is kept."""

import contextlib
import functools
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from hubsmooth import paths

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
_ROOM_FOR_CACHE = 20 * 2**20


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this exact source code, or None to compile in every process.

    Numba only notices edits to a function's own file, so the folder is named after all of them.
    Unlike machines that share a home get a folder each, or they would race for one index file.
    """
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or paths.cache() / "compiled")
    processor = f"{llvm.get_host_cpu_name()} {get_host_cpu_features()} {numba.__version__}"
    folder = (
        base / f"{paths.source_digest('kernels', 'solver')}-{zlib.crc32(processor.encode()):08x}"
    )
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
        return numba.njit(function, **OPTIONS)
    # Numba reads this setting as it decorates. Other users of numba must find it as it was.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, cache=True, **OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous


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
