"""Plan with error rates, repairs, `without` or several answers.

An exact search comes first. If it cannot finish, the best rule of thumb is taken and improved.
"""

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
from .bounds import lower_bound, no_test_bound
from .counted_graph import full_graph
from .graph import Graph
from .guided import follow
from .policy import RuleOfThumb, policy_of
from .rules import RULES, Chooser
from .simulation import estimate
from .space import States, StateSpace
from .subset_table import solve_by_subsets

Nodes = tuple[DecisionNode, ...]

_ALWAYS = 0.15  # seconds of work on a first tree, whatever the time limit
_MOST_LOOKED_AT = 4000  # tests times scenarios, for a rule that looks ahead at every test
# In a session, a job with few moves gets time for a proof, and one with some moves an instant.
_FEW, _SOME = 30, 60
_SECONDS_FOR_PROOF, _INSTANT = 0.25, 0.04
# The same for yes-or-no tests, where the number of scenarios decides.
_FEW_SCENARIOS, _YES_OR_NO_PROOF, _YES_OR_NO_INSTANT = 40, 1.0, 0.03


class Solution(NamedTuple):
    """A policy and its figures."""

    policy: Policy
    figures: Figures


def solve_exactly(
    space: StateSpace, clock: SearchClock
) -> tuple[tuple[Nodes, Figures] | None, float]:
    """Return the cheapest tree with its figures, or None at a limit, and a lower bound."""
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
    for_bound, for_proof = (0.3, 0.95) if space.yes_or_no else (0.02, 0.8)
    graph = full_graph(space, clock.share(for_bound if hopeless else for_proof))
    if graph.complete:
        found = graph.best(compare=True)
        return found, found[1].expected_cost
    return None, float(graph.values(lower_bound(space, graph.tips))[0])


def plan_by_beliefs(
    problem: Problem, clock: SearchClock, guide: Nodes = (), least: float = 0.0
) -> Plan:
    """Return the best plan that can be found in the time, with a lower bound.

    `guide` is a tree for a simpler problem, which is tried first. `least` is a lower bound that the
    caller already knows. Raises KnowledgeError if the problem is too large.
    """
    if (start := State(problem)).verdict:
        unfinished = float(start.verdict.status in ("inconclusive", "unresolved"))
        wrong = start.verdict.chance_wrong(start.scenarios)
        return Plan.of(problem, DecisionTree(()), Figures(0.0, wrong, unfinished), 0.0)
    space = StateSpace(start)
    work = WorkClock(max(_ALWAYS, 0.06 * min(clock.seconds, 10)))
    best = guided(space, guide, _rules_for(space)[0], work)
    bound = max(least, no_test_bound(space), float(lower_bound(space, space.start)[0]))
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
    """Build the whole tree that follows `guide` and then the rule. None if it is too large."""
    with suppress(OutOfTime):
        if found := follow(space, guide, Chooser(space, RULES[rule], clock), clock):
            return Solution(DecisionTree(found[0]), found[1])
    return None


def _free_moves(space: StateSpace) -> Callable[[States], Ints]:
    """Return a rule that takes the cheapest move.

    It completes a tree whose remaining moves cost nothing.
    """

    def cheapest(states: States) -> Ints:
        prices = space.prices(states)[0]
        moves: Ints = np.where(space.ready(states), prices, np.inf).argmin(1)
        return moves

    return cheapest


def _rules_for(space: StateSpace) -> list[str]:
    """Name the rules that are worth trying. The first is the default."""
    if space.yes_or_no:  # without gates, all rules choose alike
        return ["information", "efficient", "greedy"] if len(space.gates) else ["information"]
    if not space.repairing:
        return ["efficient", "greedy"]
    # In a large job, a rule that looks ahead at every test would delay each step of a session.
    large = space.arrays.is_test.sum() * len(space.arrays.sets) > _MOST_LOOKED_AT
    return [name for name, rule in RULES.items() if rule.refined or not (large or rule.in_order)]


def _by_rules(
    space: StateSpace, clock: SearchClock, best: Solution | None, bound: float
) -> Solution:
    """Price each rule and take the cheapest. If its whole tree is known, try to improve it."""
    names = _rules_for(space)
    if len(names) == 1 and not best:  # there is nothing to compare, so one estimate gets the time
        figures = estimate(Chooser(space, RULES[names[0]]), clock)
        assert figures  # only a chooser with a clock gives up
        return Solution(policy_of(names[0]), figures)
    found = [(best, names[0])] if best else []
    for at, name in enumerate(names):
        if best and space.yes_or_no and not at:
            continue  # `best` is this rule's tree
        share = clock.share(1 / (len(names) + 2 - at))
        solution = guided(space, (), name, share.share(0.6)) if best else None
        # The first rule is priced even with no time left, so that there is a plan.
        choose = Chooser(space, RULES[name], share if found else None)
        if not solution and (figures := estimate(choose, share.share(0.8))):
            solution = Solution(policy_of(name), figures)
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
    """Yield trees that cost no more than a rule's own, until the time runs out.

    Likely states try the two most promising tests and repairs beside the rule's move, and backward
    induction picks among them. Each round extends this to less likely states.
    """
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
            scores = choose.scores(wide, space.prices(wide)[0])
            tried[rows] = ~(arrays.is_test | arrays.is_repair)
            for kind in (arrays.is_test, arrays.is_repair):
                ranks = np.argsort(np.where(kind, -scores, np.inf), axis=1, kind="stable")
                tried[rows[:, None], ranks[:, :2]] = True
            tried[rows] &= space.ready(wide)
        tried[np.arange(len(keys)), [known[key] for key in keys]] = True
        return tried

    with suppress(OutOfTime):
        while likely > 1e-4 and (graph := Graph(space, choice).search(clock.share(0.9))).complete:
            nodes, figures = graph.best(compare=False)
            yield Solution(DecisionTree(nodes), figures)
            likely *= 0.6


def replan_by_beliefs(plan: Plan, state: State) -> Replanned:
    """Make a policy for a session that has left its plan.

    This is the cheapest tree if a short search finds it, and otherwise the plan's rule of thumb.
    The search is limited by counted work, so every process gets the same policy.
    """
    yes_or_no = state.problem.yes_or_no
    if state.verdict and not yes_or_no:  # a repeat or a stage was under way, and nothing follows
        return Replanned(DecisionTree((), len(state.history)), True)
    if not state.verdict and (isinstance(plan.policy, DecisionTree) or not yes_or_no):
        space = StateSpace(state)
        if (clock := _replanning_clock(space, state)) and (found := solve_exactly(space, clock)[0]):
            proven = not (state.skips or state.postponed)
            return Replanned(DecisionTree(found[0], len(state.history)), proven)
    default = "information" if yes_or_no else "efficient"
    rule = plan.policy.rule if isinstance(plan.policy, RuleOfThumb) else default
    return Replanned(policy_of(rule, state.postponed), False)


def _replanning_clock(space: StateSpace, state: State) -> WorkClock | None:
    """Return the clock for a search during a session, or None if the job is too large to try."""
    if space.yes_or_no:
        few = len(state.scenarios) <= _FEW_SCENARIOS
        return WorkClock(_YES_OR_NO_PROOF if few else _YES_OR_NO_INSTANT)
    if (moves := int(space.start.wanted.sum())) > _SOME:
        return None
    return WorkClock(_SECONDS_FOR_PROOF if moves <= _FEW else _INSTANT)
