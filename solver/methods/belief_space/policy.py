"""Policies that follow a rule of thumb. They load numpy only when they first decide."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

from ...model.scenarios import Scenarios
from ...model.state import State
from ...policies.decision_tree import with_steps
from ...policies.policy import Decision, Endings, Policy

if TYPE_CHECKING:
    from .rules import Chooser

_QUICK_CELLS, _THOROUGH_CELLS = 5_000, 100_000
_FEW_MOVES, _QUICK_DEPTH = 40, 24


@dataclass(frozen=True)
class RuleOfThumb(Policy):
    """Chooses each move by the rule of this name in `rules.RULES`.

    Once a step has been done for a move, that move stays chosen. The `postponed` moves are made
    only when no other move can make progress.
    """

    rule: str = "efficient"
    postponed: frozenset[str] = frozenset()
    kind = "rule"

    def to_data(self) -> dict[str, Any]:
        return {"rule": self.rule}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["rule"])

    def decide(self, state: State) -> Decision | None:
        if target := self._target(state):
            return Decision((target,))
        space = (choose := _chooser(self, state)).space
        if space.yes_or_no and not space.start.wanted.any():
            return None
        return Decision((space.arrays.ids[space.first_gates(space.start, choose(space.start))[0]],))

    def _target(self, state: State) -> str | None:
        """Return the move for which a preparation step was just done.

        Returns None if there is no such move, or if it is a yes-or-no test that can no longer tell
        anything.
        """
        if state.target and state.problem.yes_or_no:
            return next(iter(state.telling([state.target])), None)
        return state.target

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        from .simulation import sample, widest

        if truth is not None or state.verdict:
            return None
        choose, first = _chooser(self, state), self._target(state)
        if choose.space.yes_or_no:
            figures, costs = sample(choose, widest(choose.space), 0, first, only_exact=True)
            if not figures.exact:
                costs = sample(choose, widest(choose.space, 500_000), 0, first).costs
        else:
            figures, costs = sample(choose, _most(choose, _THOROUGH_CELLS), 0, first)
        return Endings(costs, figures.exact)

    def remaining(self, state: State, truth: Scenarios | None = None) -> float | None:
        """The expected cost from a state. For a large problem, a quick seeded estimate."""
        from ..arrays import one_thread
        from .simulation import sample

        if state.verdict or (truth is not None and not state.problem.yes_or_no):
            return None
        choose = _chooser(self, state)
        most, size = _most(choose, _QUICK_CELLS), choose.arrays.labels.size
        if truth is not None:
            most = min(4000, max(100, 10**9 // size))
        elif choose.space.yes_or_no:
            most = 512 if size <= 200 else min(64, max(4, 10**6 // size))
        depth = _QUICK_DEPTH if len(choose.arrays.ids) > _FEW_MOVES else math.inf
        with one_thread():
            return sample(choose, most, 0, self._target(state), depth, truth).figures.expected_cost

    def negative_path(self, state: State) -> list[str]:
        from .simulation import negative_tests

        if state.history or state.verdict or not (choose := _chooser(self, state)).space.yes_or_no:
            return super().negative_path(state)
        return with_steps(state.problem.tree, negative_tests(choose))


@dataclass(frozen=True)
class InformationPolicy(RuleOfThumb):
    """The rule of thumb called "information". Stored plans give it its own `kind` and no fields."""

    rule: str = "information"
    kind = "information"

    def to_data(self) -> dict[str, Any]:
        return {}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls()


def policy_of(rule: str, postponed: frozenset[str] = frozenset()) -> RuleOfThumb:
    """Return the policy that follows the rule with this name."""
    return (InformationPolicy if rule == "information" else RuleOfThumb)(rule, postponed)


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
