"""A rule of thumb as a policy. It loads numpy only when it is asked to decide."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

from ...model.scenarios import Scenarios
from ...model.state import State
from ...policies.policy import Decision, Endings, Policy

if TYPE_CHECKING:
    from .rules import Chooser

_QUICK_CELLS, _THOROUGH_CELLS = 5_000, 100_000
_FEW_MOVES, _QUICK_DEPTH = 40, 24


@dataclass(frozen=True)
class RuleOfThumb(Policy):
    """The `rule` of this name decides each move. Once a step is done for a move, that move stands.

    The `postponed` moves are made only when no other can get on.
    """

    rule: str = "efficient"
    postponed: frozenset[str] = frozenset()
    kind = "rule"

    def to_data(self) -> dict[str, Any]:
        return {"rule": self.rule}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["rule"])

    def decide(self, state: State) -> Decision:
        if state.target:
            return Decision((state.target,))
        space = (choose := _chooser(self, state)).space
        return Decision((space.arrays.ids[space.first_gates(space.start, choose(space.start))[0]],))

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        from .simulation import sample

        if truth is not None:
            return None
        choose = _chooser(self, state)
        figures, costs = sample(choose, _most(choose, _THOROUGH_CELLS), 0, state.target)
        return Endings(costs, figures.exact)

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        """For a large job this is an estimate, from a seeded sample that is quick to take."""
        from ..arrays import one_thread
        from .simulation import sample

        if truth is not None:
            return None
        choose = _chooser(self, state)
        depth = _QUICK_DEPTH if len(choose.arrays.ids) > _FEW_MOVES else math.inf
        with one_thread():
            return sample(
                choose, _most(choose, _QUICK_CELLS), 0, state.target, depth
            ).figures.expected_cost


@lru_cache(maxsize=1)  # a step asks one state for its decision and then for its cost
def _chooser(policy: RuleOfThumb, state: State) -> "Chooser":
    from .rules import RULES, Chooser
    from .space import StateSpace

    return Chooser(StateSpace(state, policy.postponed), RULES[policy.rule])


def _most(choose: "Chooser", cells: int) -> int:
    """How many states a layer of a sample may have."""
    size = len(choose.arrays.ids)
    looks = (choose.rule.tests or int(choose.arrays.is_test.sum())) if choose.space.repairing else 1
    return max(
        3, min(4096, 4 * cells // (size * max(4, looks)) * (16 if size <= _FEW_MOVES else 1))
    )
