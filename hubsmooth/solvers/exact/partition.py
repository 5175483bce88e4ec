"""Boxes that together hold every network, split into tasks of about equal work.

The split depends only on counts of bounds, never on time or on the number of workers.
"""

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.solvers.exact.free.corners.boxes import HIGH, LOW, halve, new_stack, whole_box
from hubsmooth.solvers.exact.free.corners.scaled_problem import ScaledProblem

_MOST_TASKS = 256
_TASK_SIZE = 5e7  # pairs × corners × bounds in the last round: some hundredths of a second
_FEWEST_BOUNDS = 32  # a box that needed no more is left whole


class Partition:
    def __init__(self, scaled: ScaledProblem) -> None:
        self._stack = new_stack(scaled)
        self._bound_size = (scaled.pairs.count + 1000) * max(32, 4**scaled.free)
        self._parts = [(whole_box(scaled), 2.0**scaled.free)]  # with the bounds that each needed

    def split(self) -> list[Floats]:
        """The boxes of each task, the heaviest task first."""
        work = sum(count for _, count in self._parts)
        tasks = int(np.clip(work * self._bound_size / _TASK_SIZE, 1, _MOST_TASKS))
        parts = self._divided(max(work / tasks, _FEWEST_BOUNDS))
        self._parts = sorted(parts, key=lambda part: -part[1])
        tasks_boxes: list[list[Floats]] = []
        load = work
        for box, count in self._parts:
            if load + count > work / tasks:
                tasks_boxes.append([])
                load = 0
            tasks_boxes[-1].append(box)
            load += count
        return [np.array(boxes) for boxes in tasks_boxes]

    def record(self, counts: list[Ints]) -> int:
        """Note the bounds that each box of each task needed. Returns their sum."""
        boxes = [box for box, _ in self._parts]
        self._parts = list(zip(boxes, np.concatenate(counts).tolist(), strict=True))
        return int(np.concatenate(counts).sum())

    def _divided(self, most: float) -> list[tuple[Floats, float]]:
        light, waiting, stack = [], list(self._parts), self._stack
        while waiting:
            box, count = waiting.pop()
            if count <= most:
                light.append((box, count))
                continue
            stack.boxes[0], stack.top["size"] = box, 1
            halve(stack, *divmod(int((box[:, HIGH] - box[:, LOW]).argmax()), 2))
            halves = stack.boxes[: stack.top["size"]].copy()
            waiting += [(half, count / max(2, len(halves))) for half in halves]
        return light
