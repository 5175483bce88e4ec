"""The threads that work on one start, and the flag that stops them."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np


class Stop:
    """Asks solvers to return what they have. Compiled loops read `flag[0]`."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.bool_)

    def set(self) -> None:
        self.flag[0] = True

    def __bool__(self) -> bool:
        return bool(self.flag[0])


class Team:
    """Up to `size` threads, the caller's included. It counts their CPU time.

    Plain threads, unlike numba's `prange`, are safe after a fork and under other threads.
    """

    def __init__(self, size: int = 1, stop: Stop | None = None) -> None:
        self.size = size
        self.stop = Stop() if stop is None else stop
        self._pool = ThreadPoolExecutor(max(1, size - 1))
        self._lock = threading.Lock()
        self._seconds = -time.thread_time()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def run(self, task: Callable[[int], object], lanes: int) -> None:
        """Call `task(lane)` for every lane at once, and wait for them all."""
        helpers = [self._pool.submit(self._timed, task, lane) for lane in range(1, lanes)]
        task(0)
        for helper in helpers:
            helper.result()

    def cpu_seconds(self) -> float:
        return self._seconds + time.thread_time()

    def _timed(self, task: Callable[[int], object], lane: int) -> None:
        began = time.thread_time()
        task(lane)
        with self._lock:
            self._seconds += time.thread_time() - began
