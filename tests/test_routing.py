import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from hubsmooth import Instance, evaluate, load
from hubsmooth.evaluation import evaluator
from hubsmooth.model.problem import Design, Problem, Rates
from tests.helpers import brute_force, distances, flow_matrix, random_instance, reference

DEMANDS = ["unit", "weights", "dense", "sparse"]


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("seed", range(12))
def test_cost_equals_brute_force(demand, seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(rng, rng.choice([2, 3, 63, 64, 65, 300]), demand)
    hubs = rng.normal(1.5, 2, (rng.integers(1, 9), 2))
    hubs[0] = instance.points[0]
    alpha, (chi, delta) = rng.choice([0, 0.3, 1]), [(1, 1), (3, 2), (0.2, 1)][seed % 3]
    cost = evaluate(instance, hubs, alpha, collection=chi, distribution=delta)
    assert cost == approx(brute_force(instance, hubs, alpha, chi, delta), rel=1e-12)


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("chi", [1, 3])
def test_cost_stays_exact_where_whole_blocks_are_pruned(demand, chi):
    rng = np.random.default_rng(0)
    instance, hubs = (
        random_instance(rng, 4100 if demand == "weights" else 1000, demand),
        rng.normal(1.5, 2, (4, 2)),
    )
    cost = evaluate(instance, hubs, 0.6, collection=chi)
    assert cost == approx(brute_force(instance, hubs, 0.6, chi), rel=1e-12)


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("p", [32, 33, 70])
def test_cost_with_more_hubs_than_fill_one_row(demand, p):
    rng = np.random.default_rng(p)
    instance, hubs = random_instance(rng, 90, demand), rng.normal(1.5, 2, (p, 2))
    assert evaluate(instance, hubs, 0.6) == approx(brute_force(instance, hubs, 0.6), rel=1e-12)


def test_ties_on_a_grid_lose_no_flow():
    instance = Instance(np.array(list(np.ndindex(15, 15))))
    hubs = [[3, 7], [11, 7], [11, 7], [7, 7]]
    for alpha in (0, 0.5, 1):
        assert evaluate(instance, hubs, alpha) == approx(brute_force(instance, hubs, alpha))


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("rates", [Rates(0.4), Rates(0.75, 3, 2)])
def test_routed_flows_equal_brute_force(demand, rates):
    rng = np.random.default_rng(1)
    instance, hubs = random_instance(rng, 150, demand), rng.normal(1.5, 2, (4, 2))
    access, between = distances(instance.points, hubs), distances(hubs, hubs)
    collected, distributed, links = np.zeros((150, 4)), np.zeros((150, 4)), np.zeros((4, 4))
    for (j, l), flow in np.ndenumerate(flow_matrix(instance)):
        routes = rates.collection * access[j, :, None] + rates.alpha * between
        a, b = divmod((routes + rates.distribution * access[l]).argmin(), 4)
        collected[j, a] += flow
        distributed[l, b] += flow
        links[a, b] += flow

    routing = evaluator.evaluate(Problem(instance, 4, *rates), Design(hubs))
    assert routing.collected == approx(collected)
    assert routing.distributed == approx(distributed)
    assert routing.transferred == approx(links)
    assert routing.split["collection"] == approx(rates.collection * (collected * access).sum())
    assert routing.split["transfer"] == approx(rates.alpha * (links * between).sum())
    assert routing.split["distribution"] == approx(
        rates.distribution * (distributed * access).sum()
    )


def test_listed_flows_stay_sparse():
    m = 200_000  # a dense matrix would take 320 GB
    points = np.column_stack([np.arange(m), np.zeros(m)])
    flows = sparse.coo_array(([2.0, 5.0], ([0, m - 1], [10, m - 1])), (m, m))
    assert evaluate(Instance(points, flows), [[0, 0], [m - 2, 0]], 0.5) == 2 * 10 + 5 * 2


@pytest.mark.parametrize("row", reference("ap_discrete_optima"), ids=lambda row: row["file"])
def test_published_discrete_optima_to_the_cent(data_file, row):
    instance = load(data_file(f"ap{row['file']}"))
    hubs = instance.points[[int(node) - 1 for node in row["hub_nodes"].split()]]
    assert evaluate(instance, hubs) == approx(float(row["cost"]), abs=0.005)
