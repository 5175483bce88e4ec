"""Problems with known answers at the edges, and changes of the input that must not matter."""

import numpy as np
import pytest
from pytest import approx

from hubsmooth import Instance, solve
from tests.helpers import brute_force, distances, flow_matrix, random_instance

METHODS = ["search", "shhs", "reference"]


@pytest.mark.parametrize("method", METHODS)
class TestEveryMethod:
    def test_one_hub_is_the_fermat_point(self, method):
        triangle = Instance([[0, 0], [2, 0], [1, np.sqrt(3)]])
        solution = solve(triangle, 1, 0.5, method=method)
        assert solution.cost == approx(4 * np.sqrt(3), rel=1e-8)
        assert solution.hubs[0] == approx([1, 1 / np.sqrt(3)], abs=1e-4)

    @pytest.mark.parametrize(("p", "alpha", "cost"), [(1, 0.5, 5), (2, 0.5, 2.5), (2, 1, 5)])
    def test_two_points(self, method, p, alpha, cost):
        assert solve(Instance([[0, 0], [3, 4]]), p, alpha, method=method).cost == approx(cost, 1e-6)

    @pytest.mark.parametrize("p", [1, 3])
    def test_all_points_equal(self, method, p):
        solution = solve(Instance([[0.1, 1e9]] * 3), p, 0.5, method=method)
        assert (solution.cost, solution.hubs.tolist()) == (0, [[0.1, 1e9]] * p)

    def test_collinear_points_meet_at_their_median(self, method):
        line = Instance([[t, 2 * t] for t in (0, 1, 2, 7, 30)])
        assert solve(line, 1, 0.3, method=method).cost == approx(4 * 36 * np.sqrt(5), rel=1e-7)

    def test_points_with_no_flow_count_for_nothing(self, method):
        points = np.random.default_rng(0).random((8, 2))
        padded = Instance([*points, [1e7, 1e7]], weights=[1] * 8 + [0])
        costs = [solve(one, 2, 0.5, method=method).cost for one in (Instance(points), padded)]
        assert costs[0] == approx(costs[1], rel=1e-9)


@pytest.mark.parametrize("method", ["search", "shhs"])
@pytest.mark.parametrize("alpha", [0, 0.4, 1])
@pytest.mark.parametrize(("copies", "p"), [(1, 7), (3, 7), (3, 12)])
def test_with_a_hub_for_each_place_all_flow_goes_direct(method, alpha, copies, p):
    instance = Instance(np.tile(np.random.default_rng(0).random((7, 2)), (copies, 1)))
    direct = (flow_matrix(instance) * distances(instance.points, instance.points)).sum()
    solution = solve(instance, p, alpha, method=method)
    assert (solution.p, solution.cost) == (p, approx(alpha * direct, rel=1e-12))


def test_one_hub_fewer_than_points_merges_the_closest_two():
    points = np.random.default_rng(0).random((12, 2))
    closest = (distances(points, points) + np.eye(12)).min()
    assert solve(Instance(points), 11, 0).cost == approx(11 * closest, rel=1e-9)


def test_many_copies_of_few_places():
    instance = Instance(np.repeat([[0, 0], [1, 0], [10, 0]], [300, 200, 100], axis=0))
    assert solve(instance, 2, 0).cost == approx(599 * 200, rel=1e-12)
    expected = brute_force(instance, [[0, 0], [10, 0]], 0.5)
    assert solve(instance, 2, 0.5).cost <= expected * (1 + 1e-12)


def test_a_far_outlier_does_not_blur_the_rest():
    points = np.random.default_rng(0).random((20, 2))
    alone = solve(Instance(points), 3, 0).cost / 19
    assert solve(Instance([*points, [1e6, 0]]), 4, 0).cost / 20 == approx(alone, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("change", ["shift", "rotate", "grow", "shrink", "reorder", "reverse"])
def test_changes_that_must_not_matter(seed, change):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, 20, "dense")
    points, flows = instance.points.round(3), flow_matrix(instance)
    alpha, factors = rng.choice([0, 0.5, 1]), {"collection": 2, "distribution": 1}
    expected = solve(Instance(points, flows), 3, alpha, **factors).cost
    angle, order = rng.uniform(0, 6), rng.permutation(20)
    scale = {"grow": 1e9, "shrink": 1e-9}.get(change, 1)
    if change == "shift":
        points = points + 1e9
    elif change == "rotate":
        points = points @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    elif change == "reorder":
        points, flows = points[order], flows[np.ix_(order, order)]
    elif change == "reverse":
        flows, factors = flows.T, {"collection": 1, "distribution": 2}
    cost = solve(Instance(points * scale, flows), 3, alpha, **factors).cost
    # Near 1e9 the coordinates themselves are only good to 1e-7.
    assert cost / scale == approx(expected, rel=1e-7 if change == "shift" else 1e-9)
