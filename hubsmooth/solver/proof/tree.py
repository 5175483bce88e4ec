"""Depth-first branch and bound, until no box is left that might hold a cost below a level."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hubsmooth.kernels.bundle import Bundle, record
from hubsmooth.kernels.jit import address_of, call_at, inlined, kernel
from hubsmooth.solver.proof import advice
from hubsmooth.solver.proof.bound import bound_corners
from hubsmooth.solver.proof.boxes import HIGH, LOW, TOUCH, Stack, halve, new_stack
from hubsmooth.solver.proof.narrowing import narrow
from hubsmooth.solver.proof.pairs import Scaled
from hubsmooth.solver.proof.workspace import Work, new_work

DONE, UNFINISHED, CHEAPER = 0, 1, 2
_RETRIES = 3  # of one box, before it is halved
_MUCH_SMALLER = 0.3  # of a box's volume: what is left of it is then worth a retry


@dataclass(frozen=True, eq=False)
class Tree(Bundle):
    work: Work
    stack: Stack
    bound: int  # the address of `bound_corners`
    allowance: float  # for rounding
    state: Any  # the `level`, the best `cost`, `bounds` so far, and at which of them it `resumed`


def new_tree(scaled: Scaled) -> Tree:
    work = new_work(scaled)
    bound = address_of(bound_corners, work, np.zeros(1, np.bool_))
    state = record(level=0.0, cost=0.0, bounds=0, resumed=0)
    return Tree(work, new_stack(scaled), bound, scaled.allowance, state)


@kernel
def explore(tree: Tree, stop: Any) -> int:
    """Empty the stack. It pauses if hubs seem CHEAPER where the planes then touch."""
    w, stack, state, retries = tree.work, tree.stack, tree.state, 0
    while stack.top.size:
        n, goal = stack.top.size - 1, state.level + tree.allowance
        enter(w, stack, n)
        if n + w.free >= len(stack.boxes) or not call_at(tree.bound, True, w, stop):
            return UNFINISHED
        state.bounds += 1
        lowest, corner = advice.lowest_corner(w, False)
        if lowest >= goal:
            stack.top.size, retries = n, 0
            continue
        kept = narrow(w, stack, n, goal)
        expected = advice.move_planes(w)
        for a in range(w.free):
            for axis in range(2):
                stack.boxes[n, a, TOUCH, axis] = w.best_touch[a, axis]
        shortfall = advice.shortfall(w, corner)
        if lowest + 2 * shortfall < state.cost and state.bounds != state.resumed:
            state.resumed = state.bounds + 1
            return CHEAPER
        if shortfall < tree.allowance:  # no smaller box could do better, so settle for less
            state.level = lowest - 2 * tree.allowance
            stack.top.size, retries = n, 0
        elif retries < _RETRIES and (expected >= goal or kept < _MUCH_SMALLER):
            retries += 1
        else:
            enter(w, stack, n)
            hub, axis = advice.most_curved(w)
            halve(stack, hub, axis)
            retries = 0
    return DONE


@inlined
def enter(w: Work, stack: Stack, n: int) -> None:
    for a in range(w.p):
        for axis in range(2):
            low, high = stack.boxes[n, a, LOW, axis], stack.boxes[n, a, HIGH, axis]
            w.centre[a, axis], w.half[a, axis] = (low + high) / 2, (high - low) / 2
            w.touch[a, axis] = stack.boxes[n, a, TOUCH, axis]
