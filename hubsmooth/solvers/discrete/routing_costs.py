"""What routing costs over a set of sites: one class for each way to allocate the flows."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.evaluation import capacities
from hubsmooth.evaluation.legs import cheapest_exits
from hubsmooth.evaluation.pairwise import only_assigned, route_options
from hubsmooth.evaluation.violations import ROOM
from hubsmooth.kernels.sites import assignment_search, multiple, single
from hubsmooth.kernels.sites.multiple import BATCH
from hubsmooth.model.demand import OdPairs
from hubsmooth.solvers.discrete.generalised_assignment import MOST_VARIABLES, solve_assignment
from hubsmooth.solvers.discrete.tabulated import TabulatedProblem

_MARGIN = 1.02  # of a cutoff: a set that a descent rates this near may still be the better one
_FRESH_EVERY = 100  # changes of hubs
_LINEARISATIONS = 3
_KICKS = 40  # for each unit of effort
_PRICE_ROUNDS = 4
_TRIALS = 20  # random shifts for each point and unit of effort
_SMALL = 400  # points × hubs, up to which every shift is also tried with its exact cost


class RoutingCosts(ABC):
    """Opening costs are left out. A set that is not feasible costs more than any that is."""

    # How many of the best sets deserve more `effort`, because their costs are only estimates.
    finalists = 1

    def __init__(self, problem: TabulatedProblem) -> None:
        self.problem, self.threshold = problem, 0.0

    def with_each(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        """The cost of the hubs with each candidate, and last that of the hubs alone.

        A cost that is not below its cutoff may be given as any number that is not.
        """
        firsts = range(0, len(candidates), BATCH) or [0]
        parts = [
            self._batch(hubs, candidates[k : k + BATCH], cutoffs[k : k + BATCH]) for k in firsts
        ]
        return np.concatenate([*(part[:-1] for part in parts), parts[0][-1:]])

    @abstractmethod
    def _batch(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats: ...

    def _shortages(self, hubs: Ints, candidates: Ints) -> Floats:
        """The cost of each set's lack of capacity, or 0 if it has enough in all."""
        problem = self.problem
        room = problem.capacity[hubs].sum() + np.append(problem.capacity[candidates], 0)
        lack = np.maximum(problem.total_flow - room * ROOM, 0) * (problem.direct is None)
        return (2 * problem.infeasible + 10 * problem.unit * lack) * (lack > 0)

    def best_routing(
        self, hubs: Ints, effort: int, rng: np.random.Generator
    ) -> tuple[float, Ints | None]:
        """The cost of these hubs, and with single allocation each point's position among them."""
        return float(self.with_each(hubs, hubs[:0], np.array([np.inf]))[-1]), None

    def last_routing(self, hubs: Ints) -> tuple[float, Ints | None]:
        """As `best_routing`, by any further way that is too slow for all but the last few sets."""
        return np.inf, None

    @cached_property
    def _pairs(self) -> tuple[OdPairs, Floats]:
        """The pairs with flow, and the cost of going direct for each."""
        flows, direct = self.problem.flows, self.problem.direct
        ends = np.nonzero(flows)
        pairs = OdPairs(ends[0], ends[-1], flows[ends])
        return pairs, np.full(len(pairs.flow), np.inf) if direct is None else direct[ends]

    def options(self, hubs: Ints, hub_of: Ints | None = None) -> Floats:
        """[pair, option], as in `route_options`."""
        costs = self.problem.legs(hubs)
        costs = costs if hub_of is None else only_assigned(costs, hub_of)
        return route_options(costs.to_hub, cheapest_exits(costs)[0], *self._pairs)

    def _split_cost(self, hubs: Ints, options: Floats, cutoff: float) -> tuple[float, Floats]:
        """Within the capacities, or a bound if that is not below `cutoff`. Also the prices."""
        problem, routable = self.problem, np.isfinite(options).any(axis=1)
        flow, capacity = self._pairs[0].flow, np.append(problem.capacity[hubs], np.inf)
        if not routable.all():
            cost = problem.missing * flow[~routable].sum() + problem.infeasible
            return cost, np.zeros(len(capacity))
        prices = capacities.lagrangian_prices(
            options, flow, capacity, capacities.overload_penalty(options)
        )
        cost = capacities.lagrangian_bound(options, flow, capacity, prices)
        if cost < cutoff and prices.any():
            split = capacities.split_flows(options, flow, capacity)
            excess = np.maximum(split.sum(axis=0) - capacity * ROOM, 0).sum()
            cost = float((split[split > 0] * options[split > 0]).sum())
            cost += (problem.infeasible + 10 * problem.unit * excess) * (excess > 0)
        return cost, prices


class MultipleAllocation(RoutingCosts):
    """Each flow takes its cheapest route. These costs are exact."""

    def __init__(self, problem: TabulatedProblem, most_hubs: int) -> None:
        super().__init__(problem)
        self._work = multiple.new_add_workspace(problem.tables, most_hubs)

    def _batch(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        work, p, count = self._work, len(hubs), len(candidates)
        work.site[:p], work.site[p : p + count] = hubs, candidates
        by_difference = self.problem.complete and p > 0 and not self.threshold
        multiple.add_each(work, p, count, self.threshold, by_difference)
        return work.costs[: count + 1].copy()


class SplitFlows(MultipleAllocation):
    """Multiple allocation with capacities.

    A linear program is solved only for a set that passes two lower bounds: its cost without
    capacities, and the Lagrangian bound.
    """

    def __init__(self, problem: TabulatedProblem, most_hubs: int) -> None:
        super().__init__(problem, most_hubs)
        # For each set a cost, and whether that is exact.
        self._known: dict[frozenset[int], tuple[float, bool]] = {}

    def with_each(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        shortage, gain = self._shortages(hubs, candidates), 0.0
        costs = super().with_each(hubs, candidates, cutoffs) + shortage
        for k in np.argsort(costs - np.minimum(cutoffs, 1e300), kind="stable"):
            if shortage[k] == 0 and costs[k] < cutoffs[k] - gain:
                costs[k] = self._cost(np.append(hubs, candidates[k : k + 1]), cutoffs[k] - gain)
                if np.isfinite(cutoffs[k]):  # only a set that does better still is of interest
                    gain = max(gain, cutoffs[k] - costs[k])
        return costs

    def _cost(self, hubs: Ints, cutoff: float) -> float:
        cost, exact = self._known.get(key := frozenset(hubs.tolist()), (-np.inf, False))
        if not exact and cost < cutoff:
            cost = self._split_cost(hubs, self.options(hubs), cutoff)[0]
            self._known[key] = cost, cost < cutoff
        return cost


class SingleAllocation(RoutingCosts):
    """Each point has one hub. A cost is that of the best assignment found."""

    def __init__(self, problem: TabulatedProblem, most_hubs: int) -> None:
        super().__init__(problem)
        self._work = single.new_assignment_workspace(
            problem.tables, most_hubs, problem.unit, problem.infeasible
        )
        self._limited = bool(np.isfinite(problem.capacity).any())
        self.finalists = 24 if self._limited or problem.center else 6
        self._changes = 0

    def with_each(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        """The assignment carries over from one call to the next."""
        costs = self._shortages(hubs, candidates) if self._limited else np.zeros(len(cutoffs))
        possible, cutoffs = np.flatnonzero(costs[:-1] == 0), cutoffs * _MARGIN
        if not len(hubs):
            costs[possible] = [self._assign(candidates[[k]]) for k in possible]
            return np.append(costs[:-1], np.inf)
        self._change_to(hubs)
        assignment_search.descend(self._work, -np.inf)  # as if there were no capacities
        if len(possible):
            costs[possible] = super().with_each(hubs, candidates[possible], cutoffs[possible])[:-1]
        costs[-1] = costs[-1] or assignment_search.descend(self._work, cutoffs[-1])
        return costs

    def _batch(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        work, count = self._work, len(candidates)
        work.candidates[:count], work.cutoffs[:count] = candidates, cutoffs
        assignment_search.add_each(work, count)
        return np.append(work.costs[:count], np.nan)

    def _change_to(self, hubs: Ints) -> None:
        """Rounding builds up in the table, at once if a missing leg makes some of it very large."""
        work, self._changes = self._work, self._changes + 1
        stale = work.state["threshold"] != self.threshold or not self.problem.complete
        if stale or self._changes % _FRESH_EVERY == 1:
            self._fill(hubs, nearest_first=True)
        else:
            work.wanted[: len(hubs)] = hubs
            assignment_search.change_hubs(work, len(hubs))

    def _fill(self, hubs: Ints, nearest_first: bool) -> None:
        work = self._work
        work.site[: len(hubs)] = hubs
        work.state["p"], work.state["threshold"] = len(hubs), self.threshold
        assignment_search.assign(work, nearest_first)

    def _assign(self, hubs: Ints, nearest_first: bool = True) -> float:
        self._fill(hubs, nearest_first)
        return assignment_search.descend(self._work, np.inf)

    def best_routing(
        self, hubs: Ints, effort: int, rng: np.random.Generator
    ) -> tuple[float, Ints | None]:
        work, cost = self._work, self._assign(hubs)
        work.state["random"] = rng.integers(2**62)
        assignment_search.kick(work, cost, _KICKS * effort * (len(hubs) > 1))
        self._fill(hubs, nearest_first=False)
        return assignment_search.value(work), work.hub_of.copy()

    def last_routing(self, hubs: Ints) -> tuple[float, Ints | None]:
        """With tight capacities, packing the points is too hard for shifts and exchanges.

        So HiGHS packs them, at the costs that each would have if the others stayed where they are.
        That depends on the hubs alone, so the starts share it.
        """
        problem, key = self.problem, tuple(hubs.tolist())
        if (
            not self._limited
            or problem.direct is not None
            or len(problem.flows) * len(hubs) > MOST_VARIABLES
        ):
            return np.inf, None
        if key not in problem.packings:
            problem.packings[key] = self._packed(hubs)
        return problem.packings[key]

    def _packed(self, hubs: Ints) -> tuple[float, Ints | None]:
        work, problem, p = self._work, self.problem, len(hubs)
        self._fill(hubs, nearest_first=True)
        assignment_search.descend(work, -np.inf)
        if (work.load[:p] <= problem.capacity[hubs]).all():
            return np.inf, None
        best = self._assign(hubs), work.hub_of.copy()
        for _ in range(_LINEARISATIONS):
            costs = work.cost[:p].reshape(p, -1)[:, : len(work.hub_of)].T
            barred = (work.bound[:, None] > 0) & (work.hub_of[:, None] != np.arange(p))
            barred |= costs - costs.min(axis=1, keepdims=True) > problem.infeasible
            hub_of = solve_assignment(
                np.where(barred, np.inf, costs), problem.tables.load, problem.capacity[hubs]
            )
            if hub_of is None:
                break
            work.hub_of[:] = hub_of
            self._fill(hubs, nearest_first=False)
            if (cost := assignment_search.value(work)) >= best[0] * (1 - 1e-12):
                break
            best = cost, hub_of
        return best


class DivertedFlows(SingleAllocation):
    """Single allocation with capacities, where flow that a hub has no room for may go direct.

    A price on each full hub steers the assignment, and the split of the flows gives its true cost.
    """

    def with_each(self, hubs: Ints, candidates: Ints, cutoffs: Floats) -> Floats:
        costs = super().with_each(hubs, candidates, cutoffs)  # as if there were no capacities
        for k in np.flatnonzero(costs < cutoffs):
            costs[k] = self._priced(np.append(hubs, candidates[k : k + 1]))[0]
        return costs

    def best_routing(
        self, hubs: Ints, effort: int, rng: np.random.Generator
    ) -> tuple[float, Ints | None]:
        cost, hub_of = self._priced(hubs)
        movable = np.flatnonzero(self._work.bound == 0)
        small = len(hubs) > 1 and len(hub_of) * len(hubs) <= _SMALL
        tried = {hub_of.tobytes()}
        for _ in range(_TRIALS * effort * len(movable) * small):
            trial = hub_of.copy()
            points = movable[rng.integers(len(movable), size=rng.integers(1, 4))]
            trial[points] = rng.integers(len(hubs), size=len(points))
            if trial.tobytes() not in tried:
                tried.add(trial.tobytes())
                if (found := self._cost(hubs, trial, cost)[0]) <= cost:
                    cost, hub_of = found, trial
        return cost, hub_of

    def _priced(self, hubs: Ints) -> tuple[float, Ints]:
        work, best = self._work, (np.inf, self._work.hub_of)
        for step in range(_PRICE_ROUNDS):
            self._assign(hubs, nearest_first=step == 0)
            cost, prices = self._cost(hubs, work.hub_of)
            best = min(best, (cost, work.hub_of.copy()), key=lambda one: one[0])
            if not prices.any():
                break
            work.price[: len(hubs)] += (prices[:-1] - work.price[: len(hubs)]) / (step + 2)
        work.price.fill(0)
        return best

    def _cost(self, hubs: Ints, hub_of: Ints, cutoff: float = np.inf) -> tuple[float, Floats]:
        """Each flow has one hub to enter by, so the Lagrangian bound is the cost of the split."""
        options = self.options(hubs, hub_of)
        if (unlimited := float(options.min(axis=1) @ self._pairs[0].flow)) > cutoff:
            return unlimited, np.zeros(0)
        cost, prices = self._split_cost(hubs, options, -np.inf)
        overloaded = prices.max() >= capacities.overload_penalty(options)
        return cost + self.problem.infeasible * overloaded, prices


def routing_costs(problem: TabulatedProblem, most_hubs: int) -> RoutingCosts:
    limited = bool(np.isfinite(problem.capacity).any())
    if problem.single:
        diverts = limited and problem.direct is not None
        return (DivertedFlows if diverts else SingleAllocation)(problem, most_hubs)
    return (SplitFlows if limited else MultipleAllocation)(problem, most_hubs)
