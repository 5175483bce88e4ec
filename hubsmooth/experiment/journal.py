"""Finished starts on disk, one JSON line each, so that a broken run can resume."""

import contextlib
import json
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from hubsmooth.errors import RunError
from hubsmooth.model.outcome import Start

_SYNC_INTERVAL = 1.0  # seconds. A killed process loses nothing; a power cut, only the latest lines


class Journal:
    """Its name has the experiment's fingerprint, so no other experiment ever reads it."""

    def __init__(self, folder: Path, name: str, fingerprint: str) -> None:
        self._name = name
        self.path = folder / f".{name}.{fingerprint}.journal"

    def read(self) -> dict[int, Start]:
        """The starts by their task's number. A torn or damaged line is passed over."""
        starts = {}
        for line in self.path.read_bytes().split(b"\n") if self.path.exists() else []:
            with contextlib.suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                if record.pop("crc") == _checksum(record):
                    hubs = np.array(record["hubs"])
                    starts[record["task"]] = Start(record["cost"], hubs, record["seconds"])
        return starts

    @contextlib.contextmanager
    def appending(self) -> Iterator[Callable[[int, Start], None]]:
        synced = time.monotonic()

        def append(task: int, start: Start) -> None:
            nonlocal synced
            hubs = start.hubs.tolist()
            record = {"task": task, "cost": start.cost, "seconds": start.seconds, "hubs": hubs}
            file.write(json.dumps(record | {"crc": _checksum(record)}).encode() + b"\n")
            file.flush()
            if time.monotonic() - synced > _SYNC_INTERVAL:
                os.fsync(file.fileno())
                synced = time.monotonic()

        try:
            with self.path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                if file.read() not in (b"", b"\n"):
                    file.write(b"\n")  # ends a torn line
                yield append
        except OSError as error:
            raise RunError(
                f"{self.path}: cannot be written: {error.strerror}. "
                "Finished starts are kept: run the command again to resume"
            ) from None

    def others(self) -> list[Path]:
        """Journals left under this name by another config, data file or version."""
        pattern = re.compile(rf"\.{re.escape(self._name)}\.[0-9a-f]{{16}}\.journal")
        found = (path for path in self.path.parent.iterdir() if pattern.fullmatch(path.name))
        return [path for path in found if path != self.path]

    def clear(self) -> None:
        for path in (self.path, *self.others()):
            path.unlink(missing_ok=True)


def _checksum(record: dict[str, object]) -> int:
    return zlib.crc32(json.dumps(record).encode())
