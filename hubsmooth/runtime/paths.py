"""Where the built-in files and the user's cache are."""

import functools
import hashlib
import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent.parent


def builtin(folder: str) -> Path:
    """The `configs` or `data` folder: inside an installed wheel, or at the top of a checkout."""
    installed = _PACKAGE / "builtin" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def cache() -> Path:
    """The folder for downloads and compiled code. It may not exist yet."""
    return Path(os.environ.get("HUBSMOOTH_CACHE") or platformdirs.user_cache_dir("hubsmooth"))


@functools.cache
def source_digest(*folders: str) -> str:
    """Identifies the code in these subpackages, or all of it. An edit need not bump the version."""
    digest = hashlib.sha256()
    for folder in folders or (".",):
        for source in sorted((_PACKAGE / folder).rglob("*.py"), key=Path.as_posix):
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
