"""Turn a user's own order into a decision tree, for repairs, reverts or several answers."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum

from ...kb.tree import ESCALATE, RETEST, TOP
from ..evaluation import Figures
from ..model.problem import Problem
from ..model.scenarios import Scenarios
from ..model.state import State
from ..plan import Plan
from ..policies.decision_tree import END, DecisionNode, DecisionTree
from ..policies.policy import Endings

Turn = tuple[str, ...]
"""The steps and reverts that an order names before a test or repair, and then that move."""

_Place = tuple[int, tuple[str, ...]]  # the next turn, and what is left of the one that has begun
_MOST_WORK = 1_000_000  # scenarios in all nodes, with each node counted as 50 more


@dataclass(frozen=True)
class _EveryMove(DecisionTree):
    """A decision tree that also has nodes for preparation steps and reverts."""

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        return super().endings(state) if truth is None else None


def plan_in_turn(problem: Problem, turns: Mapping[str, Sequence[Turn]]) -> Plan | None:
    """The plan that follows each level's turns in order. None if it has too many branches.

    A turn is passed over if its move can no longer tell or cure anything. Whatever a move needs is
    done or taken back first. Only strategy `levels` has more levels than the top.
    """
    found: list[tuple[str, tuple[float, ...], list[int]]] = []
    layer: list[tuple[State, _Place]] = [(State(problem), (0, ()))]
    layer, work = layer[: not layer[0][0].verdict], 0
    while layer:
        first, numbers = len(found) + len(layer), dict[Hashable, int]()
        following: list[tuple[State, _Place]] = []
        for state, place in layer:
            if (work := work + 50 + len(state.working_scenarios)) > _MOST_WORK:
                return None
            move, place = _next_move(state, turns, place)
            chances, children = state.chances(move), []
            for result, chance in chances.items():
                if not chance or (then := state.after(move, result)).verdict:
                    children.append(END)
                    continue
                onward = place if _level(then) == _level(state) else (0, ())
                if (key := (onward, then.key)) not in numbers:
                    numbers[key] = first + len(following)
                    following.append((then, onward))
                children.append(numbers[key])
            found.append((move, tuple(chances.values()), children))
        layer = following
    remaining = [0.0] * (len(found) + 1)  # the last is that of END
    for at, (move, odds, children) in reversed(list(enumerate(found))):
        later = fsum(p * remaining[child] for p, child in zip(odds, children, strict=True))
        remaining[at] = problem.costs[move] + later
    nodes = tuple(
        DecisionNode(move, problem.costs[move], remaining[at], odds, tuple(children))
        for at, (move, odds, children) in enumerate(found)
    )
    return Plan.of(problem, _EveryMove(nodes), Figures(remaining[0]), 0.0)


def _level(state: State) -> str:
    return state.level if state.problem.strategy == "levels" else TOP


def _next_move(
    state: State, turns: Mapping[str, Sequence[Turn]], place: _Place
) -> tuple[str, _Place]:
    at, left = place
    mine = turns[_level(state)]
    while not (left and _useful(state, left[-1])):
        # A test that may be repeated has its next run when the order has come to its end.
        at, left = at + 1, mine[at % len(mine)]
    while left[1:] and state.used_up(left[0]):
        left = left[1:]
    move = state.route(left[0])[0]
    return move, (at, left[1:] if move == left[0] else left)


def _useful(state: State, id: str) -> bool:
    tree = state.problem.tree
    if tree.kinds[id] == "escalate":
        return True
    if tree.kinds[id] == "retest":
        return bool(state.scenarios.nothing)
    if tree.kinds[id] == "repair":
        fixes = state.problem.move(id).fixes.keys()
        return id not in state.done and any(not fixes.isdisjoint(s) for s, _ in state.scenarios)
    if state.problem.strategy == "levels":
        return id not in state.results and not tree.all_in(id, state.absent)
    return any(state.telling([id]))


def with_retests(problem: Problem, turns: Sequence[Turn]) -> Iterator[Turn]:
    """Add a retest after each repair, unless the order names retests itself.

    A last retest is always added, followed by escalation if the knowledge base allows that.
    """
    tree, named = problem.tree, any(turn[-1] == RETEST for turn in turns)
    for turn in turns:
        yield turn
        if not named and turn[-1] in tree.repairs:
            yield (RETEST,)
    yield (RETEST,)
    if problem.kb.escalate:
        yield (ESCALATE,)
