"""Where starts run. A backend is one function, and threads on this machine are the default."""

import os
import queue
import threading
from collections.abc import Callable, Generator, Sequence

from hubsmooth.model.instance import Instance, Start, Task
from hubsmooth.solver.start import run_start
from hubsmooth.threads import Stop

# Yields each task with its result as soon as it is finished, in any order.
Backend = Callable[[Instance, Sequence[Task]], Generator[tuple[Task, Start], None, None]]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    instance: Instance, tasks: Sequence[Task], jobs: int | None = None, stop: Stop | None = None
) -> Generator[tuple[Task, Start], None, None]:
    """Kernels release the GIL, so threads use every core and share one copy of the instance.

    After `stop`, running starts yield what they have, and none but the first is still begun.
    """
    jobs, stop = jobs or available_cores(), Stop() if stop is None else stop
    workers = min(jobs, len(tasks))
    waiting, taking = iter(tasks), threading.Lock()
    finished: queue.SimpleQueue[tuple[Task, Start] | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            while True:
                with taking:
                    task = next(waiting, None)
                if task is None or (stop and task is not tasks[0]):
                    break
                finished.put((task, run_start(instance, task, jobs // workers, stop)))
        except BaseException as error:
            finished.put(error)
        finished.put(None)

    try:
        for _ in range(workers):
            threading.Thread(target=work, daemon=True).start()
        for _ in range(workers):
            for outcome in iter(finished.get, None):
                if isinstance(outcome, BaseException):
                    raise outcome
                yield outcome
    except BaseException:
        stop.set()
        raise
