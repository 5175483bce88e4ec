"""Remarks and progress, on standard error."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator
from typing import Self

from hubsmooth.cli.process import before_leaving, instead_of_leaving, say, show
from hubsmooth.runtime.observer import Block, Observer
from hubsmooth.runtime.threads import Control

_RESUME = "Finished starts are kept: run the command again to resume."


class Terminal(Observer):
    """Within its `with` block, it also announces compiling."""

    def __init__(self) -> None:
        self.interrupted = False
        self._exit = contextlib.ExitStack()

    def __enter__(self) -> Self:
        from hubsmooth.api import commands  # slow to import, and `inspect` has no use for it

        self._exit.enter_context(commands.on_compile(functools.cache(_announce)))
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    def say(self, message: str) -> None:
        say(message)

    def show(self, result: str) -> None:
        show(result)

    @contextlib.contextmanager
    def solving(self, title: str, control: Control) -> Iterator[None]:
        def finish() -> None:
            self.interrupted = True
            control.stop()

        with _progress(title, control, bar=False), instead_of_leaving(finish):
            yield

    def running(self, title: str, control: Control) -> Block:
        return _progress(title, control, bar=True)

    def before_leaving(self, tidy_up: Callable[[], object]) -> Block:
        return before_leaving(tidy_up)

    def journalling(self) -> Block:
        return before_leaving(lambda: say(_RESUME))


def _announce(kept: bool) -> None:
    later = "they are kept for later runs" if kept else "no cache folder is writable to keep them"
    say(f"Compiling the parts of the solver that this problem needs; {later}…")


@contextlib.contextmanager
def _progress(title: str, control: Control, bar: bool) -> Iterator[None]:
    """It shows nothing unless on a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from hubsmooth.cli.progress import display

    live = display(title, control, bar)
    with before_leaving(live.stop), live:
        yield
