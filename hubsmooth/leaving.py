"""Ctrl-C ends the command line abruptly, but not while results are being put in place."""

import os
import threading

# Held while files are replaced. Whoever ends the process takes it first.
replacing_files = threading.Lock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=replacing_files.acquire,
        after_in_parent=replacing_files.release,
        after_in_child=replacing_files.release,
    )
