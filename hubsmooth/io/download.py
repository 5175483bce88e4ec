"""The only code that fetches anything from the network."""

import os
from pathlib import Path

from hubsmooth.errors import RunError
from hubsmooth.io.catalogue import Entry, download_folder

_TIMEOUT = 20  # seconds of silence


def fetch(entry: Entry) -> tuple[Path, bool]:
    """The entry's file, and whether it had to be downloaded. A damaged cached one is replaced."""
    found = entry.locate()
    if found and (found.parent != download_folder() or entry.is_genuine(found)):
        entry.verify(found)
        return found, False

    import pooch

    pooch.get_logger().disabled = True
    mirror = os.environ.get("HUBSMOOTH_MIRROR")
    url = f"{mirror.rstrip('/')}/{entry.file}" if mirror else entry.url
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
    try:
        # Pooch writes to a temporary file, and moves it into place once its digest is right.
        path = pooch.retrieve(
            url, f"sha256:{entry.sha256}", entry.file, download_folder(), downloader=downloader
        )
    except OSError as error:  # which covers the errors of requests
        cause = error.strerror or _status(error) or "the connection failed or was cut off"
    except ValueError:
        cause = "what arrived has the wrong SHA-256, and was discarded"
    else:
        return Path(path), True
    raise RunError(
        f"{entry.name}: cannot download {url}: {cause}. "
        f"Try again, or put {entry.file} in {download_folder()} by hand"
    )


def _status(error: OSError) -> str | None:
    response = getattr(error, "response", None)
    return None if response is None else f"the server answered {response.status_code}"
