import subprocess
import sys

from tests.helpers import ROOT

SEEDS = 300


def test_any_accepted_magnitudes_give_the_exact_finite_cost():
    line = [sys.executable, "-m", "tests.solvers.magnitudes", str(SEEDS)]
    result = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, timeout=500)
    assert result.returncode == 0, f"seed {result.stdout.split()[-1:]}: {result.stderr}"
    assert result.stdout.count("solved") > 0.7 * SEEDS
