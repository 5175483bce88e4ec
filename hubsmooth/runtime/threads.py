"""The threads that work on one task, and the control that they share with whoever waits."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class StoppedError(Exception):
    """Raised to get out of a library's loop once a `Control` is stopped."""


class Control:
    """Asks solvers to return what they have, and shows how far they are."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.bool_)  # compiled loops read this
        self.done = self.total = 0
        self.unit = "starts"  # what those count
        self.resumed = 0  # of those that are done, the ones that an earlier run finished
        self.best_cost = math.inf  # an estimate, until a start ends
        self.gap: float | None = None  # once a proof has begun
        self.round_done = 0.0  # the share of the tasks in the proof's current round
        self._for_good = False

    def stop(self) -> None:
        self._for_good = True
        self.flag[0] = True

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0])

    def offer(self, cost: float) -> None:
        self.best_cost = min(self.best_cost, cost)

    @contextlib.contextmanager
    def stopping_after(self, seconds: float | None) -> Iterator[None]:
        """What follows the block may go on, unless something else has stopped it too."""
        timer = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), self.flag.fill, [True])
        timer.daemon = True
        if seconds:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()
            if seconds:
                timer.join()
                self.flag[0] = False
                if self._for_good:
                    self.stop()


class ThreadPool:
    """Up to `size` threads, the caller's included. It counts their CPU time.

    Plain threads, unlike numba's `prange`, are safe after a fork and under other threads.
    """

    def __init__(self, size: int = 1, control: Control | None = None) -> None:
        self.size = size
        self.control = control or Control()
        self._pool = ThreadPoolExecutor(max(1, size - 1))
        self._lock = threading.Lock()
        self._seconds = -time.thread_time()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    @property
    def stopped(self) -> bool:
        return self.control.stopped

    def run(self, task: Callable[[int], object], threads: int) -> None:
        """Call `task(thread)` for every thread at once, and wait for them all."""
        helpers = [self._pool.submit(self._timed, task, thread) for thread in range(1, threads)]
        task(0)
        for helper in helpers:
            helper.result()

    def cpu_seconds(self) -> float:
        return self._seconds + time.thread_time()

    def _timed(self, task: Callable[[int], object], thread: int) -> None:
        began = time.thread_time()
        task(thread)
        with self._lock:
            self._seconds += time.thread_time() - began
