"""What a result was computed with."""

import contextlib
import platform
from importlib.metadata import version
from pathlib import Path

from hubsmooth.version import __version__


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"hubsmooth": __version__, "python": platform.python_version(), **libraries}


def versions_in_words() -> str:
    return ", ".join(f"{name} {number}" for name, number in versions().items())


def cpu() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
