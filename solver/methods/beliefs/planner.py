"""Make a plan with repairs, reverts or several answers: proven if it can be, and else by rules."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...clock import OutOfTime, SearchClock, WorkClock
from ...evaluation import Figures
from ...model.problem import Problem
from ...model.state import State
from ...plan import Plan, Replanned
from ...policies.decision_tree import DecisionNode, DecisionTree
from ...policies.policy import Policy
from ..arrays import Flags, Floats, Ints, one_thread
from .bounds import known_cause_bound, no_test_bound
from .graph import Graph
from .guided import follow
from .policy import RuleOfThumb
from .rules import RULES, Chooser
from .simulation import estimate
from .space import States, StateSpace
from .subset_table import solve_by_subsets

Nodes = tuple[DecisionNode, ...]

_ALWAYS = 0.15  # seconds of work on a first tree, whatever the time limit
# A technician waits for a new plan. A job with few moves gets time for a proof.
_MOST_LOOKED_AT = 4000  # tests times scenarios, for a rule that looks ahead at every test
_FEW, _SOME = 30, 60
_SECONDS_FOR_PROOF, _INSTANT = 0.25, 0.04


class Solution(NamedTuple):
    """A policy and its figures."""

    policy: Policy
    figures: Figures


def solve_exactly(
    space: StateSpace, clock: SearchClock
) -> tuple[tuple[Nodes, Figures] | None, float]:
    """The cheapest tree, if it can be found in the time, and a lower bound on its cost."""
    with one_thread():
        return _solve_exactly(space, clock)


def _solve_exactly(
    space: StateSpace, clock: SearchClock
) -> tuple[tuple[Nodes, Figures] | None, float]:
    if guide := solve_by_subsets(space, clock):
        found = follow(space, guide, _free_moves(space), SearchClock(np.inf))
        if found:
            return found, found[1].expected_cost
    hopeless = min(space.start.wanted.sum(), np.count_nonzero(space.start.beliefs)) > _SOME
    graph = Graph(space, clock.share(0.02 if hopeless else 0.8))
    if graph.complete:
        found = graph.best(compare=True)
        return found, found[1].expected_cost
    return None, float(graph.values(known_cause_bound(space, graph.tips))[0])


def plan_by_beliefs(
    problem: Problem, clock: SearchClock, guide: Nodes = (), least: float = 0.0
) -> Plan:
    """The best plan found. It tries the `guide` from a simpler problem. `least` is a bound."""
    if (start := State(problem)).verdict:
        unfinished = float(start.verdict.status in ("inconclusive", "unresolved"))
        wrong = start.verdict.chance_wrong(start.scenarios)
        return Plan.of(problem, DecisionTree(()), Figures(0.0, wrong, unfinished), 0.0)
    space = StateSpace(start)
    best = guided(space, guide, "efficient", WorkClock(max(_ALWAYS, 0.06 * min(clock.seconds, 10))))
    bound = max(least, no_test_bound(space), float(known_cause_bound(space, space.start)[0]))
    if not best or best.figures.expected_cost > bound * (1 + 1e-12) or problem.repairing:
        exact, proven = solve_exactly(space, clock.share(0.8))
        bound = max(bound, proven)
        if exact:
            return Plan.of(problem, DecisionTree(exact[0]), exact[1], exact[1].expected_cost)
        with one_thread():
            best = _by_rules(space, clock, best, bound)
    cost = best.figures.expected_cost
    return Plan.of(problem, *best, cost if cost <= bound * (1 + 1e-12) else bound)


def guided(
    space: StateSpace, guide: Sequence[DecisionNode], rule: str, clock: SearchClock
) -> Solution | None:
    """The whole tree of a rule, after that of a guide. None if it is too large for the time."""
    with suppress(OutOfTime):
        if found := follow(space, guide, Chooser(space, RULES[rule], clock), clock):
            return Solution(DecisionTree(found[0]), found[1])
    return None


def _free_moves(space: StateSpace) -> Callable[[States], Ints]:
    """For the states from which an exact search has found that nothing more need be paid."""

    def cheapest(states: States) -> Ints:
        prices = Chooser(space, RULES["greedy"]).prices(states)[0]
        moves: Ints = np.where(space.ready(states), prices, np.inf).argmin(1)
        return moves

    return cheapest


def _by_rules(
    space: StateSpace, clock: SearchClock, best: Solution | None, bound: float
) -> Solution:
    """The best of the rules and, if its tree is small enough, of that tree widened."""
    names = list(RULES) if space.repairing else ["efficient", "greedy"]
    if space.repairing and space.arrays.is_test.sum() * len(space.arrays.sets) > _MOST_LOOKED_AT:
        names = [name for name in names if RULES[name].refined]  # the others would delay each step
    found = [(best, names[0])] if best else []
    for at, name in enumerate(names):
        share = clock.share(1 / (len(names) + 2 - at))
        solution = guided(space, (), name, share.share(0.6)) if best else None
        # The first rule is priced even with no time left, so that there is a plan.
        choose = Chooser(space, RULES[name], share if found else None)
        if not solution and (figures := estimate(choose, share.share(0.8))):
            solution = Solution(RuleOfThumb(name), figures)
        found += [(solution, name)] if solution else []
    best, winner = min(
        found, key=lambda pair: pair[0].figures.expected_cost + pair[0].figures.standard_error
    )
    clock.report(best.figures.expected_cost, bound)
    if isinstance(best.policy, DecisionTree):
        return min((best, *_widened(space, winner, clock)), key=lambda s: s.figures.expected_cost)
    if best.figures.exact or not clock.left:
        return best
    # The least of several estimates is too low on average, so the winner gets fresh samples.
    fresh = estimate(Chooser(space, RULES[winner], clock), clock.share(0.8), first_seed=1000)
    return Solution(best.policy, fresh) if fresh else best


def _widened(space: StateSpace, rule: str, clock: SearchClock) -> Iterator[Solution]:
    """Beside the rule's move, try the most promising others in ever less likely states."""
    choose, known = Chooser(space, RULES[rule], clock), dict[bytes, int]()
    arrays, likely = space.arrays, 0.9

    def choice(states: States, reach: Floats) -> Flags:
        keys = states.keys()
        if new := [at for at, key in enumerate(keys) if key not in known]:
            unknown = states.take(np.array(new))
            known.update(
                zip(
                    (keys[at] for at in new),
                    space.first_gates(unknown, choose(unknown)).tolist(),
                    strict=True,
                )
            )
        tried = np.zeros_like(states.wanted)
        if len(rows := np.flatnonzero(reach >= likely)):
            wide = states.take(rows)
            scores = choose.scores(wide, choose.prices(wide)[0])
            tried[rows] = ~(arrays.is_test | arrays.is_repair)
            for kind in (arrays.is_test, arrays.is_repair):
                ranks = np.argsort(np.where(kind, -scores, np.inf), axis=1, kind="stable")
                tried[rows[:, None], ranks[:, :2]] = True
            tried[rows] &= space.ready(wide)
        tried[np.arange(len(keys)), [known[key] for key in keys]] = True
        return tried

    with suppress(OutOfTime):
        while likely > 1e-4 and (graph := Graph(space, clock.share(0.9), choice)).complete:
            nodes, figures = graph.best(compare=False)
            yield Solution(DecisionTree(nodes), figures)
            likely *= 0.6


def replan_by_beliefs(plan: Plan, state: State) -> Replanned:
    """The cheapest tree from here if a short search finds it, and else the plan's rule of thumb."""
    if state.verdict:  # a repeat or a stage was under way, and nothing follows it
        return Replanned(DecisionTree((), len(state.history)), True)
    space = StateSpace(state)
    if (moves := int(space.start.wanted.sum())) <= _SOME:
        exact, _ = solve_exactly(
            space, WorkClock(_SECONDS_FOR_PROOF if moves <= _FEW else _INSTANT)
        )
        if exact:
            proven = not (state.skips or state.postponed)
            return Replanned(DecisionTree(exact[0], len(state.history)), proven)
    rule = plan.policy.rule if isinstance(plan.policy, RuleOfThumb) else "efficient"
    return Replanned(RuleOfThumb(rule, state.postponed), False)
