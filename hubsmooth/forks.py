"""A fork copies every lock but only its own thread, so it waits while another sets things up."""

# These two hold locks of their own across a fork. Imported first, they take them after ours.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import threading

# Held while importing the solver, compiling it or filling a shared cache.
setting_up = threading.RLock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=setting_up.acquire,
        after_in_parent=setting_up.release,
        after_in_child=setting_up.release,
    )
