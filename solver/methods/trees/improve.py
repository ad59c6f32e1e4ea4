"""Search for the cheapest tree until time runs out.

Small problems are solved exactly. Larger ones get a rollout heuristic and a lower bound.
"""

import math
from collections.abc import Callable
from typing import cast

from ...clock import SearchClock
from .branch_and_bound import MOST_CLASSES, BranchAndBound
from .dependency_matrix import DependencyMatrix
from .greedy import Branch, Move, by_information, greedy, grow, remaining, step_seconds

_FIRST_WORK = 20_000
_MOST_EFFORT = 7


def best_tree(
    matrix: DependencyMatrix, clock: SearchClock, rival: Callable[[], Branch | None] = lambda: None
) -> tuple[Branch | None, float]:
    """The best tree found, and a lower bound. Its cost equals the bound only if it is proven.

    Even with no time, the tree costs no more than the greedy tree or the one that `rival` makes.
    """
    if matrix.ended:
        return None, 0.0
    matrix = matrix if matrix.weight else matrix.levelled()
    exact = BranchAndBound(matrix)
    if exact.search(math.inf, _FIRST_WORK, clock.share(0.03)):
        return (best := exact.tree()), remaining(best)
    seed = best = min(filter(None, (greedy(matrix, None, clock), rival())), key=remaining)
    for effort in range(_MOST_EFFORT):
        clock.report(best.remaining, min(exact.bound, best.remaining))
        work = _FIRST_WORK * 4 ** min(effort + 1, 3)
        if not exact.full and exact.search(best.remaining, work, clock):
            best = exact.tree() or best
            return best, best.remaining
        if clock.left:
            best = min(best, _refined(matrix, seed, effort, clock) or best, key=remaining)
    return best, min(exact.bound, math.nextafter(best.remaining, 0))


def _refined(
    matrix: DependencyMatrix, seed: Branch, effort: int, clock: SearchClock
) -> Branch | None:
    """Improve the `seed` tree from the top down. Small subtrees are solved exactly.

    For a larger subtree this is rollout: a few other first tests are tried, each followed by greedy
    choices.
    """
    tries, searched = 2**effort * bool(effort), min(MOST_CLASSES, 12 * 1.6**effort)

    def choose(part: DependencyMatrix, branch: Branch | None) -> Branch | Move[Branch | None]:
        assert branch is not None  # a tree ends only where its matrix has
        clock.spend(step_seconds(part))
        if clock.left and len(part.rows) <= searched:
            exact = BranchAndBound(part)
            if exact.search(branch.remaining, len(part.rows) * 20 * 2**effort, clock):
                return exact.tree() or branch
        for test in by_information(part, tries + 1).tolist() if tries else ():
            if clock.left and test != branch.test:
                branch = min(branch, greedy(part, test, clock) or branch, key=remaining)
        return (branch.test, branch.negative, branch.positive) if clock.left else branch

    return grow(matrix, cast(Branch | None, seed), choose)
