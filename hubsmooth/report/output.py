"""Putting files in place, so that a failure or a second process never leaves one damaged."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from hubsmooth.errors import InputError, RunError


def prepare_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse now, rather than after solving, what could not or must not be written."""
    sources = [path for path in inputs if path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be the output folder: {error.strerror}") from None
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target}: a folder is in the way of this result")
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(f"{target}: a result would replace this input; choose another --out")


def replace_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all the files under other names, then rename each over its predecessor."""
    drafts = {name: folder / f".{uuid4().hex}.tmp" for name in contents}
    try:
        for name, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(contents[name])
                file.flush()
                os.fsync(file.fileno())
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise RunError(f"{folder / name}: cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(folder: Path, name: str, say: Callable[[str], None]) -> Iterator[None]:
    """Have the output `name` to ourselves. The system frees the lock if this process dies."""
    path = folder / f".{name}.lock"
    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        say(f"{name}: waiting for another run that writes to {folder}")
        lock.acquire()
    try:
        yield
    finally:
        # Removed while still held: filelock gives up a lock on a removed file and tries again.
        with contextlib.suppress(OSError):
            path.unlink()
        lock.release()
