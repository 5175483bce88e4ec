"""Keeping a process no larger than what it uses."""

import contextlib
import ctypes


def release_freed_memory() -> None:
    """The C library of Linux keeps what small arrays have freed, where no large one can use it."""
    with contextlib.suppress(AttributeError, OSError, TypeError):  # other systems have no such call
        ctypes.CDLL(None).malloc_trim(0)
