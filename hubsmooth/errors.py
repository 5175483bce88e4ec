"""What hubsmooth raises and warns with. The messages are written for the user."""


class InputError(ValueError):
    """Bad input. The message names the file or argument, the place and the cause."""


class MissingDataError(InputError):
    """A catalogue instance whose file is not on this machine."""


class RunError(RuntimeError):
    """A failure that is not the input's fault, such as a lost download or cluster."""


class InputWarning(UserWarning):
    """Input that was accepted, with something that its owner should know."""
