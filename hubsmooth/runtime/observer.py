"""What the library tells a user interface while it works."""

import contextlib
from collections.abc import Callable

from hubsmooth.runtime.threads import Control

Block = contextlib.AbstractContextManager[object]


class Observer:
    """The base class ignores every event. The command line has a subclass that shows them."""

    def say(self, message: str) -> None:
        """A remark that is no result."""

    def show(self, result: str) -> None:
        """A result, such as an experiment's table once its files are written."""

    def solving(self, title: str, control: Control) -> Block:
        """Surrounds the work on one problem, which has an answer whenever it is stopped."""
        return contextlib.nullcontext()

    def running(self, title: str, control: Control) -> Block:
        """Surrounds the work on one experiment."""
        return contextlib.nullcontext()

    def before_leaving(self, tidy_up: Callable[[], object]) -> Block:
        """Surrounds work that must be tidied up if Ctrl-C ends the process at once."""
        return contextlib.nullcontext()

    def journalling(self) -> Block:
        """Surrounds all the work that giving the command again would resume."""
        return contextlib.nullcontext()
