"""Regret: how much more a plan costs than the best one, if the estimates turn out different."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from math import fsum
from typing import NamedTuple

import numpy as np

from ...kb.model import KnowledgeBase
from ..clock import OutOfTime, SearchClock
from ..evaluation import expected_cost
from ..model.problem import Problem
from ..model.scenarios import Scenarios, left_after
from ..model.state import State
from ..plan import Plan, PlanOptions
from ..planning.planner import search
from ..policies.decision_tree import END, DecisionTree
from .estimates import Estimate, with_values

_Leaves = tuple[str, ...]
_SMALL = 60  # scenarios and tests; a proof is then worth waiting for


class Trial(NamedTuple):
    """The outcome of planning for other values: the `loss` of keeping the plan, and the best plan.

    `best` is the kept plan itself if keeping it loses nothing.
    """

    loss: float
    best: Plan
    proven: bool


class Trials:
    """Plans again for other values of the estimates, and compares each result with one plan."""

    def __init__(self, plan: Plan, figures: Sequence[Estimate]) -> None:
        self._plan, self.figures = plan, figures
        self._kept = repricer(plan)
        self._small = len(plan.kb.tree.nodes) + len(plan.kb.overlaps) <= _SMALL
        self.seconds = 0.0  # how long the latest trial took
        self.cut = False  # whether the clock ended any search or left a trial undone

    def run(self, values: Sequence[float], clock: SearchClock) -> Trial:
        """Plan for these values. Raises OutOfTime if less time is left than the last trial took."""
        if clock.left <= self.seconds:
            raise OutOfTime
        began, kb = time.monotonic(), with_values(self._plan.kb, self.figures, values)
        if not Scenarios.prior(kb).total:  # every weight at 0: there is no case to lose on
            return Trial(0.0, self._plan, True)
        share = 0.5 if self._small else min(1.0, clock.seconds / 40 / (clock.left or 1))
        best = search(kb, PlanOptions(self._plan.strategy), part := clock.share(share))
        self.cut |= not best.optimal and not part.left
        kept = self._kept(kb)
        self.seconds = time.monotonic() - began
        if kept - best.expected_cost <= 1e-11 * kept:
            return Trial(0.0, self._plan, best.optimal)
        return Trial(kept - best.expected_cost, best, best.optimal)


def repricer(plan: Plan) -> Callable[[KnowledgeBase], float]:
    """Return a function that prices this plan for a knowledge base with other weights and costs."""
    if not isinstance(policy := plan.policy, DecisionTree):  # a tree holds its own old figures
        return lambda kb: expected_cost(policy, State(Problem(kb, plan.strategy)))
    if plan.strategy == "repair":
        return _job_repricer(plan, policy)
    present = [leaves for leaves, _ in plan.start.problem.prior]
    row = {id: place for place, id in enumerate(plan.start.problem.costs)}
    runs = np.zeros((len(row), len(present)))  # of each test, step and revert, in each scenario
    reached = {0: np.ones(len(present))}
    for at, (state, steps) in policy.likeliest(plan.start, None).items():
        node, here = policy.nodes[at], reached.pop(at)
        for id in (*steps, node.test):
            runs[row[id]] += here
        move = state.problem.move(node.test)
        for result, child in zip(move.results, node.children, strict=True):
            if child != END:
                share = [move.chance(result, leaves) for leaves in present]
                reached[child] = reached.get(child, 0.0) + here * share

    def cost(kb: KnowledgeBase) -> float:
        weights = dict(prior := Scenarios.prior(kb))
        paid = np.array([kb.tree.moves[id] for id in row]) @ runs
        return float(paid @ [weights.get(leaves, 0.0) for leaves in present]) / prior.total

    return cost


def _job_repricer(plan: Plan, policy: DecisionTree) -> Callable[[KnowledgeBase], float]:
    """`repricer` for strategy `repair`. It tracks what the repairs leave of each scenario."""
    runs: dict[tuple[_Leaves, str], float] = defaultdict(float)  # by scenario and move
    reached: dict[int, dict[tuple[_Leaves, _Leaves], float]] = defaultdict(
        lambda: defaultdict(float)
    )
    reached[0] = {(leaves, leaves): 1.0 for leaves, _ in plan.start.problem.prior}
    for at, (state, steps) in policy.likeliest(plan.start, None).items():
        node = policy.nodes[at]
        move = state.problem.move(node.test)
        for (origin, present), mass in reached.pop(at, {}).items():
            for id in (*steps, node.test):
                runs[origin, id] += mass
            for result, child in zip(move.results, node.children, strict=True):
                if child != END and (chance := move.chance(result, present)):
                    for left, share in left_after(present, move.fixes):
                        reached[child][origin, left] += mass * chance * share

    def cost(kb: KnowledgeBase) -> float:
        weights, costs = dict(prior := Problem(kb, "repair").prior), kb.tree.moves
        paid = (n * weights.get(origin, 0.0) * costs[id] for (origin, id), n in runs.items())
        return fsum(paid) / prior.total

    return cost
