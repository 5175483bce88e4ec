"""Fetching the catalogue's files."""

import hashlib
import os
from pathlib import Path

from hubsmooth import limits
from hubsmooth.errors import RunError
from hubsmooth.io.catalogue import Entry, download_folder
from hubsmooth.runtime.observer import Observer

_TIMEOUT = 20  # seconds of silence


def fetch(entry: Entry, observer: Observer) -> tuple[Path, bool]:
    """The entry's file, and whether it had to be downloaded. A damaged cached one is replaced."""
    found = entry.locate()
    if found and (found.parent != download_folder() or entry.is_genuine(found)):
        entry.verify(found)
        return found, False

    mirror = os.environ.get("HUBSMOOTH_MIRROR")
    url = f"{mirror.rstrip('/')}/{entry.file}" if mirror else entry.url
    try:
        if (data := _received(url)) is None:
            cause = f"it is past the limit of {limits.MAX_FILE_BYTES:,} bytes"
        elif hashlib.sha256(data).hexdigest() != entry.sha256:
            cause = "what arrived has the wrong SHA-256, and was discarded"
        else:
            return _saved(data, download_folder() / entry.file, observer), True
    except OSError as error:  # which covers the errors of requests
        cause = error.strerror or _status(error) or "the connection failed or was cut off"
    raise RunError(
        f"{entry.name}: cannot download {url}: {cause}. "
        f"Try again, or put {entry.file} in {download_folder()} by hand"
    )


def _received(url: str) -> bytearray | None:
    """None if it is too long. It stays in memory, so that an interruption leaves nothing behind."""
    import requests

    download_folder().mkdir(parents=True, exist_ok=True)  # better to fail before the wait
    data = bytearray()
    with requests.get(url, stream=True, timeout=_TIMEOUT) as response:
        response.raise_for_status()
        for piece in response.iter_content(2**16):
            data += piece
            if len(data) > limits.MAX_FILE_BYTES:
                return None
    return data


def _saved(data: bytearray, path: Path, observer: Observer) -> Path:
    """The file appears whole or not at all."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    with observer.before_leaving(lambda: partial.unlink(missing_ok=True)):
        try:
            partial.write_bytes(data)
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _status(error: OSError) -> str | None:
    response = getattr(error, "response", None)
    return None if response is None else f"the server answered {response.status_code}"
