import os
from pathlib import Path

import pytest

from hubsmooth import paths

# Tests change directory, and start processes that do.
if os.environ.get("HUBSMOOTH_DATA"):
    os.environ["HUBSMOOTH_DATA"] = str(Path(os.environ["HUBSMOOTH_DATA"]).resolve())


@pytest.fixture(scope="session")
def data_file():
    """Finds a downloaded benchmark file by name. Skips without it, except in CI."""

    def find(name):
        for folder in (os.environ.get("HUBSMOOTH_DATA"), paths.cache() / "data"):
            if folder and (Path(folder) / name).is_file():
                return Path(folder) / name
        stop = pytest.fail if os.environ.get("HUBSMOOTH_REQUIRE_DATA") else pytest.skip
        stop(f"{name} is not downloaded: run `hubsmooth data fetch` or set HUBSMOOTH_DATA")

    return find
