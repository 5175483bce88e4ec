import os
import subprocess
import sys

import pytest

# The forks fall on importing, on loading or compiling the kernels, and on solving.
SCRIPT = """
import os, signal, threading, time
import hubsmooth

def work():
    return hubsmooth.solve(hubsmooth.load("german_towns"), 3, method="shhs").cost

thread = threading.Thread(target=work)
thread.start()
for _ in range(4):
    time.sleep(0.05)
    if (child := os.fork()) == 0:
        signal.alarm(120)
        os._exit(abs(work() - 154625.23) > 0.01)
    assert os.waitpid(child, 0)[1] == 0
thread.join()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_fork_while_another_thread_starts_to_solve():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, timeout=300)
    assert result.returncode == 0, result.stderr
