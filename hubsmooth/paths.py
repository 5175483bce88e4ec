"""Where the built-in files and the user's cache are."""

import os
from pathlib import Path

import platformdirs


def builtin(folder: str) -> Path:
    """The `configs` or `data` folder: inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "builtin" / folder
    return installed if installed.is_dir() else package.parent / folder


def cache() -> Path:
    """The folder for downloads and compiled code. It may not exist yet."""
    return Path(os.environ.get("HUBSMOOTH_CACHE") or platformdirs.user_cache_dir("hubsmooth"))
