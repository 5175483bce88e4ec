"""What a model must provide for its proof: how to bound a set of networks, and how to divide it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.evaluation.evaluator import exact_cost
from hubsmooth.model.problem import Design, Problem
from hubsmooth.model.results import StartResult
from hubsmooth.runtime.threads import Control, ThreadPool


@dataclass(eq=False)
class Node:
    region: np.ndarray  # a set of networks, in the explorer's own terms
    bound: float  # none of them is cheaper
    start: Any = None  # what its parent's bound ended with. Only the same task can use that


@dataclass(frozen=True, eq=False)
class Goal:
    """What a proof has to show, and how far it is."""

    incumbent: StartResult
    gap: float  # that was asked for
    gap_so_far: float


def proving_level(cost: float, gap: float) -> float:
    """The level that proves this cost. The gap from it does not round to more than `gap`."""
    return cost * (1 - 0.999 * gap)


class Explorer(ABC):
    """One thread's means to work on nodes. Costs and bounds are in the user's units."""

    def __init__(self, problem: Problem, goal: Goal, control: Control) -> None:
        self.problem, self.goal, self.control = problem, goal, control
        self.incumbent = goal.incumbent
        # A network that costs this much may be discarded.
        self.level = proving_level(goal.incumbent.cost, goal.gap)
        # What it has done, in about seconds. That is counted and not timed, so that it repeats.
        self.work = 0.0

    @staticmethod
    @abstractmethod
    def root(problem: Problem) -> np.ndarray:
        """A region that holds an optimal network."""

    @staticmethod
    @abstractmethod
    def warm_up(problem: Problem) -> None:
        """Compile or load its kernels."""

    @abstractmethod
    def expand(self, node: Node, others: list[Node]) -> list[Node]:
        """Nodes that hold all of its networks that are below the level.

        It may raise the bounds of the `others` with what it learns. Once stopped, it ends soon.
        """

    def offer(self, design: Design) -> float:
        """Take the design as the incumbent if it is cheaper. Returns its cost."""
        cost = exact_cost(self.problem, design, ThreadPool(1))
        if cost < self.incumbent.cost:
            self.incumbent = StartResult.of(design, cost, 0.0, stopped_early=False)
            self.level = min(self.level, proving_level(cost, self.goal.gap))
            self.control.offer(cost)
        return cost
