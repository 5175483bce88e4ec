"""One task of a proof: to show that some boxes hold no network below a level."""

import functools
import hashlib
from dataclasses import dataclass

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.evaluation.routing import exact_cost
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Problem
from hubsmooth.model.outcome import ProofResult, StartResult
from hubsmooth.runtime.locks import setting_up
from hubsmooth.runtime.threads import Control, ThreadPool
from hubsmooth.solvers.continuous.context import fixed_hubs
from hubsmooth.solvers.exact import tree
from hubsmooth.solvers.exact.boxes import halve, whole_box
from hubsmooth.solvers.exact.scaled_problem import ScaledProblem
from hubsmooth.solvers.start import refine


def proving_level(cost: float, gap: float) -> float:
    """The level that proves this cost. The gap from it does not round to more than `gap`."""
    return cost * (1 - 0.999 * gap)


@dataclass(frozen=True, eq=False)
class SubtreeTask:
    """With the instance, it determines the result. It learns nothing from other tasks."""

    model: Problem
    boxes: Floats
    level: float
    cost: float  # of the best network known
    gap: float

    @property
    def name(self) -> str:
        """Tells it from every other task of its model."""
        numbers = np.append(self.boxes, [self.level, self.cost, self.gap])
        return hashlib.sha256(numbers.tobytes()).hexdigest()[:24]

    def run(
        self, instance: Instance, threads: int = 1, control: Control | None = None
    ) -> ProofResult:
        warm_up()
        scaled, control = ScaledProblem(instance, self.model), control or Control()
        search, level, cost = tree.new_tree(scaled), self.level, self.cost
        state, counts = search.state, np.zeros(len(self.boxes), np.int64)
        state["level"], state["cost"] = level / scaled.unit, cost / scaled.unit
        cheaper = None
        for n, box in enumerate(self.boxes):
            tree.set_root(search, box)
            while (status := tree.explore(search, control.flag)) == tree.CHEAPER:
                found = self._descend(instance, scaled, search, cost, control)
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
        self,
        instance: Instance,
        scaled: ScaledProblem,
        search: tree.Tree,
        cost: float,
        control: Control,
    ) -> StartResult | None:
        """A local minimum, if the corner that seemed cheaper than `cost` really is.

        The tree only estimates a corner's cost. With skewed flows it is often wrong, and a descent
        takes as long as hundreds of bounds.
        """
        w = search.work
        free = scaled.restore((w.centre + w.touch * w.half)[: scaled.free])
        hubs = np.vstack([fixed_hubs(self.model), free])
        with ThreadPool(1, control) as thread_pool:
            if exact_cost(instance, hubs, self.model.rates, thread_pool) >= cost:
                return None
            return refine(instance, self.model, hubs, thread_pool)


def warm_up() -> None:
    """Compile or load the proof's kernels."""
    with setting_up:
        _explore_nothing()


@functools.cache
def _explore_nothing() -> None:
    scaled = ScaledProblem(Instance(np.eye(2)), Problem(1))
    search = tree.new_tree(scaled)
    tree.explore(search, Control().flag)
    tree.set_root(search, whole_box(scaled))
    halve(search.stack, 0, 0)
