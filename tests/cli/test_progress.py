"""What `solve` shows on a terminal while it works."""

import os
import pty
import re
import signal

import pytest

from tests.helpers import best_known


def watch(spawn, line, pattern):
    """Interrupt a command once it shows the pattern. Returns the match and the last output."""
    master, terminal = pty.openpty()
    process = spawn(line, stderr=terminal, env=os.environ | {"TERM": "xterm", "COLUMNS": "120"})
    os.close(terminal)  # so that reading fails if the command ends first
    shown = b""
    while not (match := re.search(pattern, shown.decode(errors="ignore"))):
        shown += os.read(master, 4096)
    process.send_signal(signal.SIGINT)
    stdout = process.communicate(timeout=60)[0]
    os.close(master)
    assert process.returncode == 130
    return match, stdout


def test_a_long_solve_shows_its_best_cost_and_the_time_spent(spawn):
    pattern = r"best cost so far ≈ ([\d,.]+), [1-9]\d*/10000 starts, 0:00:0[1-9] elapsed"
    match, _ = watch(spawn, "solve german_towns -p 8 --alpha 0.5 --starts 10000 --jobs 1", pattern)
    cost = float(match[1].replace(",", ""))
    assert cost == pytest.approx(best_known()["german_towns", 8, 0.5], rel=0.02)


def test_a_proof_shows_its_gap_and_ends_with_no_wider_one(spawn):
    line = "solve german_towns -p 7 --alpha 0.5 --starts 1 --prove --jobs 1"
    match, stdout = watch(spawn, line, r"proving: gap (0\.\d+) %")
    assert 0 < float(re.search(r"Not proven: gap ([\d.]+) %", stdout)[1]) <= float(match[1]) + 0.01
