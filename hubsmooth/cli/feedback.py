"""Progress, on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from hubsmooth.cli.process import before_leaving, say


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (starts done, starts in all). It shows nothing unless on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return

    from rich import progress
    from rich.console import Console

    from hubsmooth.report.text import one_line

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "starts,",
        progress.TimeElapsedColumn(),
        "elapsed,",
        progress.TimeRemainingColumn(),
        "remaining",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=3600,
    )

    def show(done: int, total: int) -> None:
        if bar.task_ids:
            bar.update(bar.task_ids[0], completed=done)
        else:  # resumed starts must not count towards the speed
            bar.add_task(one_line(description), total=total, completed=done)

    with before_leaving(bar.stop), bar:
        yield show


def announcing_compilation() -> contextlib.AbstractContextManager[None]:
    from hubsmooth.kernels.jit import cache_folder, on_compile

    when = "once" if cache_folder() else "on every run, as no cache folder is writable"
    return on_compile(lambda: say(f"Compiling the solver for this machine; this happens {when}…"))
