import numpy as np

from hubsmooth.experiment.journal import Journal
from hubsmooth.model.results import StartResult


def test_a_result_comes_back_whole(tmp_path):
    hubs, assignment = np.random.default_rng(0).random((2, 2)), np.array([2, 1, 2])
    journal = Journal(tmp_path, "c", "0" * 16)
    with journal.appending() as append:
        append("0:3", StartResult(np.float64(0.1), hubs, 1 / 3, assignment=assignment))
        append("part", StartResult(0.2, hubs, 0.0))
    first, second = journal.read()["0:3"], journal.read()["part"]
    assert (first.cost, first.seconds, first.stopped_early) == (0.1, 1 / 3, False)
    assert first.hubs.tolist() == hubs.tolist()
    assert (first.assignment.tolist(), first.assignment.dtype) == ([2, 1, 2], assignment.dtype)
    assert second.assignment is None
