"""Locks for the whole process.

A fork copies a held lock but not the thread that would release it, so a fork waits for them.
"""

# These two hold locks of their own across a fork. Imported first, they take them after ours.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import threading

# Held while importing the solver, compiling it or filling a shared cache.
setting_up = threading.RLock()
# Held while results are put in place. Ctrl-C takes it before it ends the command line abruptly.
replacing_files = threading.Lock()

if hasattr(os, "register_at_fork"):
    for lock in (setting_up, replacing_files):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
