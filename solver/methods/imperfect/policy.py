"""The greedy policy for imperfect tests. It loads numpy only when it is asked to decide."""

from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ...model.scenarios import Scenarios
from ...model.state import State
from ...policies.decision_tree import with_steps
from ...policies.policy import Decision, Endings, Policy

if TYPE_CHECKING:
    from .belief_arrays import BeliefArrays


@dataclass(frozen=True)
class InformationPolicy(Policy):
    """Take the test that tells the most for its price, which includes the steps that it needs.

    Once such a step is done, the choice stands until that test has been run. The `postponed`
    tests are taken only when no other can tell anything.
    """

    postponed: frozenset[str] = frozenset()
    kind = "information"

    def _model(self, state: State) -> "BeliefArrays":
        from .belief_arrays import BeliefArrays

        known = _MODELS.get(state)
        if known is None or known[0] != self:
            _MODELS.clear()
            known = _MODELS[state] = self, BeliefArrays(state, self.postponed)
        return known[1]

    def decide(self, state: State) -> Decision | None:
        model = self._model(state)
        if state.target in model.ids:
            return Decision((state.target,))
        options = model.options(model.start)
        return Decision((model.ids[model.by_information(options)[0]],)) if model.ids else None

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        from .simulation import greedy_endings

        return greedy_endings(self._model(state), state.target) if truth is None else None

    def remaining(self, state: State, truth: Scenarios | None = None) -> float:
        """With many tests this is an estimate, from a seeded sample that is quick to take."""
        from .simulation import quick_cost, simulated_cost

        if truth is None:
            return quick_cost(self._model(state), state.target)
        return simulated_cost(self._model(state), state.problem, truth)

    def negative_path(self, state: State) -> list[str]:
        from .simulation import negative_tests

        if state.history:
            return super().negative_path(state)
        return with_steps(state.problem.tree, negative_tests(self._model(state)))


# One step of a session asks a state for its decision and its cost, and both need the same arrays.
_MODELS: WeakKeyDictionary[State, tuple[Policy, "BeliefArrays"]] = WeakKeyDictionary()
