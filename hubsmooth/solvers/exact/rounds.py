"""Round by round, the proof shows that no network is below a rising level.

Each round searches the whole tree afresh, depth first, so it needs next to no memory and leaves a
bound behind. As a round is several times the work of the last, the early ones cost little.
"""

import math
from dataclasses import replace

from hubsmooth.model.problem import Problem
from hubsmooth.model.results import ProofResult, SolveResult
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers.exact import Dispatch
from hubsmooth.solvers.exact.free.corners.scaled_problem import ScaledProblem
from hubsmooth.solvers.exact.partition import Partition
from hubsmooth.solvers.exact.scope import can_branch
from hubsmooth.solvers.exact.subtree import SubtreeTask, proving_level, warm_up

_GROWTH = 5  # of the work, from round to round
_FIRST_FACTOR = 0.75  # of the gap, from round to round
# Below this share of the first gap, a round is nearly as much work as closing the gap.
_LAST_ROUND = 0.06


def raise_bound(
    problem: Problem, found: SolveResult, gap: float, run: Dispatch, control: Control
) -> SolveResult:
    scaled = ScaledProblem(problem)
    best = _bounded(found, scaled.direct_bound, gap)
    if not scaled.free:
        return _bounded(best, best.cost * (1 - scaled.rounding), gap)
    if best.proven or not can_branch(problem):
        return best
    warm_up()
    partition, sought_gap, factor, work = Partition(scaled), 1.0, _FIRST_FACTOR, 0
    while not (best.proven or control.stopped):
        sought_gap *= factor
        last = sought_gap < _LAST_ROUND * (1 - scaled.direct_bound / best.cost)
        level = proving_level(best.cost, gap if last else max(sought_gap, gap))
        tasks = [SubtreeTask(boxes, level, best.cost, gap) for boxes in partition.split()]
        findings = _run_round(tasks, run, control, best)
        for cheaper in (finding.cheaper for finding in findings):
            if cheaper and cheaper.cost < best.cost:
                best = replace(
                    best, cost=cheaper.cost, hubs=cheaper.hubs, site_rows=cheaper.site_rows
                )
        reached = min(one.level for one in findings) if len(findings) == len(tasks) else 0.0
        best = _bounded(best, reached, gap)
        if reached < level:  # stopped, proven for a cheaper network, or as far as rounding allows
            break
        before, work = work, partition.record([finding.counts for finding in findings])
        if before:
            factor **= min(1.5, math.log(_GROWTH) / math.log(max(work / before, 1.01)))
    return replace(best, stopped_early=control.stopped and not best.proven)


def _run_round(
    tasks: list[SubtreeTask], run: Dispatch, control: Control, best: SolveResult
) -> list[ProofResult]:
    findings: dict[SubtreeTask, ProofResult] = {}
    control.gap, control.round_done = best.gap, 0.0
    for task, finding in run(tasks):
        findings[task] = finding
        control.round_done = len(findings) / len(tasks)
    return [findings[task] for task in tasks if task in findings]


def _bounded(best: SolveResult, bound: float, allowed: float) -> SolveResult:
    bound = min(max(bound, best.lower_bound or 0.0), best.cost)
    gap = (best.cost - bound) / best.cost if best.cost else 0.0
    return replace(best, lower_bound=bound, gap=gap, proven=gap <= allowed)
