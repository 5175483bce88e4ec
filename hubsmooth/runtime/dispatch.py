"""Where tasks run. A backend is one function, and threads on this machine are the default."""

import queue
import threading
from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol

from hubsmooth.runtime.threads import Control, available_cores


class Task(Protocol):
    """A hashable piece of work. Its result does not depend on the number of threads."""

    def run(self, shared: Any, threads: int = 1, control: Control | None = None) -> Any: ...


Results = Generator[tuple[Any, Any], None, None]
# Takes what the tasks share. Yields each task with its result once it is finished, in any order.
Backend = Callable[[Any, Sequence[Task]], Results]


def run_locally(
    shared: Any, tasks: Sequence[Task], jobs: int | None = None, control: Control | None = None
) -> Results:
    """Kernels release the GIL, so threads use every core and need one copy of `shared`.

    Once stopped, running tasks yield what they have, and none but the first is still begun.
    """
    jobs, control = jobs or available_cores(), control or Control()
    workers = min(jobs, len(tasks))
    waiting, taking = iter(tasks), threading.Lock()
    finished: queue.SimpleQueue[tuple[Task, Any] | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            while True:
                with taking:
                    task = next(waiting, None)
                if task is None or (control.stopped and task is not tasks[0]):
                    break
                finished.put((task, task.run(shared, jobs // workers, control)))
        except BaseException as error:
            finished.put(error)
        finished.put(None)

    threads = [threading.Thread(target=work, daemon=True) for _ in range(workers)]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            for outcome in iter(finished.get, None):
                if isinstance(outcome, BaseException):
                    raise outcome
                yield outcome
    except BaseException:
        control.stop()
        raise
    for thread in threads:
        thread.join()  # until it ends, a thread keeps `shared` alive
