"""One task of a proof: to show that some boxes hold no network below a level."""

import functools
import hashlib
from dataclasses import dataclass

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.evaluation.evaluator import exact_cost
from hubsmooth.model.instance import Instance
from hubsmooth.model.problem import Design, Problem
from hubsmooth.model.results import ProofResult, StartResult
from hubsmooth.runtime.locks import setting_up
from hubsmooth.runtime.threads import Control, ThreadPool
from hubsmooth.solvers.continuous.solvers import refine
from hubsmooth.solvers.exact.free.corners import tree
from hubsmooth.solvers.exact.free.corners.boxes import halve, whole_box
from hubsmooth.solvers.exact.free.corners.scaled_problem import ScaledProblem
from hubsmooth.solvers.exact.free.corners.workspace import BoundWorkspace


def proving_level(cost: float, gap: float) -> float:
    """The level that proves this cost. The gap from it does not round to more than `gap`."""
    return cost * (1 - 0.999 * gap)


@dataclass(frozen=True, eq=False)
class SubtreeTask:
    """With the problem, it determines the result. It learns nothing from other tasks."""

    boxes: Floats
    level: float
    cost: float  # of the best network known
    gap: float

    @property
    def name(self) -> str:
        """Tells it from every other task of its problem."""
        numbers = np.append(self.boxes, [self.level, self.cost, self.gap])
        return hashlib.sha256(numbers.tobytes()).hexdigest()[:24]

    def run(
        self, problem: Problem, threads: int = 1, control: Control | None = None
    ) -> ProofResult:
        warm_up()
        scaled, control = ScaledProblem(problem), control or Control()
        search, level, cost = tree.new_tree(scaled), self.level, self.cost
        state, counts = search.state, np.zeros(len(self.boxes), np.int64)
        state["level"], state["cost"] = level / scaled.unit, cost / scaled.unit
        cheaper = None
        for n, box in enumerate(self.boxes):
            tree.set_root(search, box)
            while (status := tree.explore(search, control.flag)) == tree.CHEAPER:
                found = self._descend(problem, scaled, search.work, cost, control)
                if found and found.cost < cost:
                    cheaper, cost = found, found.cost
                    level = min(level, proving_level(cost, self.gap))
                    state["level"] = min(state["level"], level / scaled.unit)
                    state["cost"] = cost / scaled.unit
            if status == tree.UNFINISHED:
                return ProofResult(0.0, counts, cheaper)
            counts[n] = state["bounds"] - counts.sum()
        if state["level"] < level / scaled.unit:
            level = float(state["level"]) * scaled.unit
        return ProofResult(level, counts, cheaper)

    def _descend(
        self, problem: Problem, scaled: ScaledProblem, w: BoundWorkspace, cost: float, stop: Control
    ) -> StartResult | None:
        """A local minimum, if the corner that seemed cheaper than `cost` really is.

        The tree only estimates a corner's cost. With skewed flows it is often wrong, and a descent
        takes as long as hundreds of bounds.
        """
        free = scaled.restore((w.centre + w.touch * w.half)[: scaled.free])
        hubs = np.vstack([problem.fixed_hubs, free])
        with ThreadPool(1, stop) as pool:
            if exact_cost(problem, Design(hubs), pool) >= cost:
                return None
            design = refine(problem, hubs, pool)
            stop.offer(found := exact_cost(problem, design, pool))
            return StartResult.of(design, found, pool.cpu_seconds(), stop.stopped)


def warm_up() -> None:
    """Compile or load the proof's kernels."""
    with setting_up:
        _explore_nothing()


@functools.cache
def _explore_nothing() -> None:
    scaled = ScaledProblem(Problem(Instance(np.eye(2)), 1))
    search = tree.new_tree(scaled)
    tree.explore(search, Control().flag)
    tree.set_root(search, whole_box(scaled))
    halve(search.stack, 0, 0)
