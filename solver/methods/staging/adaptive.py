"""Plan stages of parallel tests for strategy `adaptive`, with or without error rates.

This is a heuristic, so a cheaper plan may exist.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import combinations

from ....kb.errors import KnowledgeError, RuleoutError
from ....kb.model import Cause, KnowledgeBase
from ....kb.tree import TOP
from ...clock import SearchClock, WorkClock
from ...evaluation import evaluate, unfold
from ...model.problem import Problem
from ...model.state import State
from ...plan import Plan
from ...policies.decision_tree import DecisionTree
from ...policies.stages import AdaptiveStages
from .choice import Choice, Named, fitted
from .improve import improved, keeps
from .level import LimitError, StagedLevel, minute_count, no_minutes, stage_count
from .minutes import duration, minutes_of
from .precedence import precedence
from .search import BEFORE_REFUSING
from .task import ROUNDING, Limits

_NODES_WEIGHED = 300
_SECONDS_FOR_CONFIDENCE = 1.0


def plan_adaptive_stages(cheapest: Plan, limits: Limits, clock: SearchClock) -> Plan:
    """Put the cheapest plan's tests in stages, most used first, and improve by local search.

    If the limits leave no room for every repeat, fewer repeats are allowed. If these tests do not
    fit at all, other tests are tried. With perfect tests, running some together never costs less,
    so the cheapest plan's bound holds. With fewer repeats a diagnosis may end sooner, so no bound
    is known.
    """
    kb, use = cheapest.kb, _use(cheapest)
    if not use:
        return cheapest
    try:
        policy, movable = _staged(kb, use, limits, clock), True
    except (LimitError, KnowledgeError) as error:
        policy, movable = _with_other_tests(cheapest.start.problem, use, limits, clock, error)
    start = State(Problem(kb, "adaptive", policy.most_runs))
    if movable:
        policy = improved(policy, start, limits, lambda endings: (endings.mean,), clock)
    bound = cheapest.lower_bound if policy.most_runs >= _most_runs(kb, use) else 0.0
    return Plan.of(start.problem, policy, evaluate(policy, start), bound)


def _with_other_tests(
    problem: Problem, use: dict[str, float], limits: Limits, clock: SearchClock, error: RuleoutError
) -> tuple[AdaptiveStages, bool]:
    """Find stages from any tests, when those of the cheapest plan do not fit the limits.

    The flag says whether the tests may be reordered, with every diagnosis still ending. Whether
    stages are found depends neither on the cheapest plan nor on the time limit.
    """
    kb, choice, work = problem.kb, Choice(problem), WorkClock(BEFORE_REFUSING)
    stages = choice.within(limits, work)
    if not stages and kb.tree.imperfect and (policy := _confident(kb, choice.tests, limits)):
        return policy, False
    stages = stages or _closest(kb, choice, limits, bool(work.left), error)
    with suppress(LimitError):  # on a hard level, this search may miss what the other one found
        return _staged(kb, {id: use.get(id, 0.0) for s in stages for id in s}, limits, clock), True
    return _policy(stages), True


def _policy(stages: Named, names: dict[str, str] | None = None) -> AdaptiveStages:
    """The policy for some stages. `names` has the test for each run in `_as_one_level`."""
    named = (tuple(map(names.__getitem__, stage) if names else stage) for stage in stages)
    return AdaptiveStages({TOP: tuple(named)})


def _most_runs(kb: KnowledgeBase, tests: Collection[str]) -> int:
    nodes = (kb.tree.nodes[id] for id in tests)
    return max((node.repeats for node in nodes if node.imperfect), default=1)


def _staged(
    kb: KnowledgeBase, use: dict[str, float], limits: Limits, clock: SearchClock
) -> AdaptiveStages:
    """A cheap staging of the tests in `use`, with as many repeats as the limits allow."""
    runs = int(min(_most_runs(kb, use), limits.stages))
    while True:
        flat, names = _as_one_level(kb, use, runs)
        try:
            level = StagedLevel(flat, TOP, limits.benches, clock.share(0.3))
            return _policy(level.cheapest(limits).stages, names)
        except LimitError:
            if not (runs := runs - 1):
                raise


def _confident(kb: KnowledgeBase, tests: list[str], limits: Limits) -> AdaptiveStages | None:
    """Find stages of a subset of the tests with which every diagnosis reaches `confidence`.

    This is for tests with error rates. Returns None if a short search finds no such stages.
    """
    clock = WorkClock(_SECONDS_FOR_CONFIDENCE)
    for some in _subsets([id for id in tests if fitted(kb, [id], limits, clock)]):
        if not clock.left:
            break
        most = int(min(_most_runs(kb, some), limits.stages))
        for runs in range(most, 0, -1) if fitted(kb, some, limits, clock) else ():
            flat, names = _as_one_level(kb, dict.fromkeys(some, 0.0), runs)
            stages = fitted(flat, names, limits, clock)
            if stages and _ends_in_time(kb, policy := _policy(stages, names), clock):
                return policy
    return None


def _subsets(tests: list[str]) -> Iterator[Collection[str]]:
    """Yield subsets to try: first each prefix of the list, then all subsets by size."""
    sizes = range(1, len(tests) + 1)
    yield from (tests[:size] for size in sizes)
    yield from (some for size in sizes for some in combinations(tests, size))


def _ends_in_time(kb: KnowledgeBase, policy: AdaptiveStages, clock: SearchClock) -> bool:
    """Whether every diagnosis ends before it needs a test that is in no stage."""
    states, seen = [State(Problem(kb, "adaptive", policy.most_runs))], set[object]()
    while states:
        clock.spend(1e-4 + 1e-5 * len(kb.tree.nodes))
        if (state := states.pop()).key in seen or not (proposal := policy.propose(state)):
            continue
        if not (proposal.decision.stage and clock.left):
            return False
        seen.add(state.key)
        chances = state.chances(proposal.move)
        states += (proposal.after(state, result) for result in chances if chances[result])
    return True


def _closest(
    kb: KnowledgeBase, choice: Choice, limits: Limits, sure: bool, error: RuleoutError
) -> Named:
    """Search for ever shorter stagings, and return the first that meets the limits.

    If none does, raise `LimitError` with the shortest that was found. `sure` says that the limits
    are already proven too tight. Raises `error` if there is no staging even without limits.
    """
    clock, untimed = WorkClock(BEFORE_REFUSING), limits._replace(deadline=math.inf)
    stages = choice.within(untimed, clock) if limits.deadline < math.inf else None
    if timed := bool(stages):
        ids = kb.tree.with_prerequisites(choice.tests)
        if lacking := [id for id in ids if minutes_of(kb, id) is None]:
            raise no_minutes(kb, lacking)
    if not (stages := stages or choice.within(Limits(benches=limits.benches), clock)):
        raise error
    while stages:
        minutes, count = duration(kb, stages), len(stages)
        if keeps(kb, stages, limits):
            return stages
        quicker, fewer = limits._replace(deadline=minutes / ROUNDING**3), count - 1
        less = quicker if timed else untimed._replace(stages=fewer)
        stages = choice.within(less, clock) if clock.left and (timed or fewer) else None
    if timed:
        limit, least = minute_count(limits.deadline), f"shortest is {minutes:.10g}"
    else:
        limit, least = stage_count(limits.stages), f"fewest is {count}"
    words = f"The tests do not fit in {limit}. The {least}."
    if not (sure and clock.left) or kb.tree.imperfect:
        words = (
            f"No staging of the tests was found that fits in {limit}. The "
            f"{least.replace(' is ', ' found is ')}, and it is not proven that none does better."
        )
    if timed or limits.benches < math.inf or kb.tree.stateful:  # one case may then need less
        words += " This figure counts all stages, including those that only some cases need."
    raise LimitError(words)


def _use(cheapest: Plan) -> dict[str, float]:
    """For each test that may be needed, about how often the cheapest plan runs it."""
    start, policy = cheapest.start, cheapest.policy
    if isinstance(policy, DecisionTree) and not cheapest.kb.tree.imperfect:
        use = dict.fromkeys((node.test for node in policy.nodes), 0.0)
    else:
        use = dict.fromkeys(() if start.verdict else start.telling(cheapest.kb.tree.costs), 0.0)
    reached = {policy.key(start): 1.0}
    for key, (_, proposal, branches) in unfold(policy, start, _NODES_WEIGHED).items():
        if proposal.move in cheapest.kb.tree.costs:
            use[proposal.move] = use.get(proposal.move, 0.0) + reached[key]
        for branch in branches:
            reached[branch.key] = reached.get(branch.key, 0.0) + reached[key] * branch.chance
    return use


def _as_one_level(
    kb: KnowledgeBase, use: dict[str, float], runs: int
) -> tuple[KnowledgeBase, dict[str, str]]:
    """A one-level knowledge base with a cause for each run of a test, for `StagedLevel`.

    The most used tests get the highest weights. The dict gives the test for each cause's id.
    """
    tree, causes, names = kb.tree, [], {}
    last: dict[str, str] = {}  # each test's last run, which a step that it excludes must follow
    for id, earlier in precedence(kb, tree.with_prerequisites(use)).items():
        after = tuple(last[n] if id in tree.excludes.get(n, ()) else n for n in earlier)
        cost = tree.costs[id]
        node = tree.nodes[id]
        for run in range(min(runs, node.repeats) if id in use and node.imperfect else 1):
            names[name := f"{id}\0{run}" if run else id] = id
            weight = (use.get(id, 0.0) + 1e-6) * (cost + 1e-6) / 4**run
            timed = minutes_of(kb, id)
            causes.append(Cause(id=name, cost=cost, weight=weight, minutes=timed, after=after))
            after, last[id] = (name,), name
    return KnowledgeBase(name=kb.name, causes=tuple(causes)), names
