"""The evaluator: it follows any policy through every result, as real sessions would."""

import math
import random
from collections.abc import Hashable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from statistics import fmean, stdev
from typing import NamedTuple

from .model.problem import Problem
from .model.scenarios import Scenarios
from .model.state import State
from .policies.policy import Ending, Endings, Policy, Proposal

# A layer of the walk keeps about this many scenarios in all, with each state counted as 50 more.
_THOROUGH, _QUICK = 200_000, 20_000
_SAMPLES = 4


class Figures(NamedTuple):
    """A policy's expected cost and its error rates.

    `p_wrong` is the chance of a wrong verdict, and `p_inconclusive` that of no verdict or no cure.
    If `exact` is false, the figures are estimates from seeded samples.
    """

    expected_cost: float
    p_wrong: float = 0.0
    p_inconclusive: float = 0.0
    exact: bool = True
    standard_error: float = 0.0


def evaluate(policy: Policy, state: State, truth: Scenarios | None = None) -> Figures:
    """Compute a policy's figures from a state on, by following every possible result.

    If `truth` is given, the chances of results come from it and not from the state's beliefs. If
    there are too many states to follow, the figures are the mean of several seeded samples.
    """
    walks = [_Walk(policy, state, truth, _THOROUGH)]
    if walks[0].exact:
        return walks[0].figures
    walks += [_Walk(policy, state, truth, _THOROUGH, seed) for seed in range(1, _SAMPLES)]
    costs, wrong, inconclusive, *_ = zip(*(walk.figures for walk in walks), strict=True)
    error = stdev(costs) / math.sqrt(_SAMPLES)
    return Figures(fmean(costs), fmean(wrong), fmean(inconclusive), False, error)


def endings(policy: Policy, state: State, truth: Scenarios | None = None) -> Endings:
    """Every cost with which the policy can end, counted from a state, with its weight."""
    return policy.endings(state, truth) or _Walk(policy, state, truth, _THOROUGH).endings


def expected_cost(
    policy: Policy, state: State, truth: Scenarios | None = None, actual: Problem | None = None
) -> float:
    """The expected cost from a state on. The policy's own figures are used where it has them.

    With `actual`, results and cures have the chances of that problem, while the policy still
    decides by the chances of its own.
    """
    return _Walk(policy, state, truth, _QUICK, priced=not actual, actual=actual).endings.mean


@dataclass
class _Reached:
    """A state that the walk has reached.

    `paid` maps each total cost of getting here to its chance.
    """

    state: State
    truth: Scenarios | None
    paid: dict[float, float] = field(default_factory=dict)

    @property
    def mass(self) -> float:
        return sum(self.paid.values())


class _Walk:
    """A breadth-first walk that merges equal states, and samples a layer that is too wide."""

    def __init__(
        self,
        policy: Policy,
        state: State,
        truth: Scenarios | None,
        effort: int,
        seed: int = 0,
        priced: bool = False,
        actual: Problem | None = None,
    ) -> None:
        self._actual = actual
        self._policy, self._priced, self._random = policy, priced, random.Random(seed)
        self._costs: list[Ending] = []
        self._wrong = self._inconclusive = 0.0
        self.exact = True
        layer = [_Reached(state, truth, {0.0: 1.0})]
        while layer:
            following: dict[Hashable, _Reached] = {}
            for reached in layer:
                self._expand(reached, following)
            layer = self._thinned(list(following.values()), effort)

    @property
    def endings(self) -> Endings:
        return Endings(self._costs, self.exact)

    @property
    def figures(self) -> Figures:
        total = math.fsum(mass for _, mass in self._costs)
        rates = self._wrong / total, self._inconclusive / total
        return Figures(self.endings.mean, *rates, self.exact)

    def _expand(self, reached: _Reached, following: dict[Hashable, _Reached]) -> None:
        state, truth, policy = reached.state, reached.truth, self._policy
        going = self._priced and not state.verdict and not state.repeating
        if going and (rest := policy.remaining(state, truth)) is not None:
            return self._end(reached, rest)
        scenarios = state.working_scenarios if truth is None else truth
        if (proposal := policy.propose(state)) is None:
            if state.verdict and state.verdict.status in ("found", "not_found", "repaired"):
                self._wrong += reached.mass * state.verdict.chance_wrong(scenarios)
            else:
                self._inconclusive += reached.mass
            return self._end(reached, 0.0)
        move = (self._actual or state.problem).move(proposal.move)
        for result, chance in zip(move.results, move.chances(scenarios), strict=True):
            if chance:
                then = proposal.after(state, result)
                if (child := following.get(key := policy.key(then))) is None:
                    fitting = None if truth is None else move.update(truth, result)
                    child = following[key] = _Reached(then, fitting)
                for paid, mass in reached.paid.items():
                    cost = paid + (move.cost if self._actual else state.cost(move.id))
                    child.paid[cost] = child.paid.get(cost, 0.0) + mass * chance
        return None

    def _end(self, reached: _Reached, more: float) -> None:
        self._costs += ((paid + more, mass) for paid, mass in reached.paid.items())

    def _thinned(self, layer: list[_Reached], effort: int) -> list[_Reached]:
        """Shrink a layer that is too wide, by systematic resampling.

        Unlikely states are dropped at random and the rest get more weight, so that each figure is
        still right on average.
        """
        if len(layer) < 8:
            return layer
        size = sum(50 + len(reached.state.working_scenarios) for reached in layer)
        if size <= effort:
            return layer
        self.exact = False
        least = sum(reached.mass for reached in layer) / max(8, len(layer) * effort // size)
        kept, ticket = [], self._random.random()
        for reached in layer:
            share = min(1.0, reached.mass / least)
            if (ticket := ticket + share) >= 1:
                ticket -= 1
                reached.paid = {paid: mass / share for paid, mass in reached.paid.items()}
                kept.append(reached)
        return kept


class Branch(NamedTuple):
    """A result, its chance, and the state that it leads to with that state's key."""

    result: str
    chance: float
    state: State
    key: Hashable


class TreeNode(NamedTuple):
    """A state in a policy's decision tree, the move that is made there, and what may follow."""

    state: State
    proposal: Proposal
    branches: list[Branch]


def unfold(policy: Policy, state: State, most: int | None = None) -> dict[Hashable, TreeNode]:
    """Expand a policy into its decision tree, as a dict from each state's key to its node.

    With `most`, only that many of the likeliest nodes are included.

    Each node comes after one that leads to it. Results that the state holds for impossible are
    followed too, since a technician may give them.
    """
    nodes: dict[Hashable, TreeNode] = {}
    order = count()
    waiting = [(-1.0, next(order), state, policy.key(state))]
    while waiting and len(nodes) != most:
        reached, _, state, key = heappop(waiting)
        if key not in nodes and (proposal := policy.propose(state)):
            nodes[key] = TreeNode(state, proposal, branches := [])
            for result, chance in state.chances(proposal.move).items():
                then = proposal.after(state, result)
                branches.append(branch := Branch(result, chance, then, policy.key(then)))
                heappush(waiting, (reached * chance, next(order), then, branch.key))
    return nodes
