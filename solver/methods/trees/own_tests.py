"""The policy for when a cause was named by elimination, and its own test then came out negative."""

from dataclasses import dataclass
from typing import Self

from ...model.scenarios import Scenarios
from ...model.state import State
from ...model.verdict import untested_leaves
from ...policies.policy import Decision, Endings, Policy
from ...policies.unfound import Unfound
from ..sequencing.instance import density


@dataclass(frozen=True)
class OwnTests(Policy):
    """Runs each leaf's own test in turn.

    Other tests are not used, since an earlier answer must have been wrong.
    """

    order: tuple[str, ...]

    @classmethod
    def by_ratio(cls, state: State) -> Self:
        """Order the leaves by belief per price, with the skipped ones last."""
        beliefs = state.scenarios.beliefs()
        ratios = {id: density(beliefs[id], state.price(id)) for id in untested_leaves(state)}
        return cls(tuple(sorted(ratios, key=lambda id: (id in state.postponed, -ratios[id]))))

    def decide(self, state: State) -> Decision | None:
        return next((Decision((id,)) for id in self.order if id not in state.results), None)

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        if state.problem.tree.stateful:
            return None
        tree, left = state.problem.tree, Unfound(state.scenarios if truth is None else truth)
        costs, paid, done, tested = [], 0.0, set(state.done), set(state.results)
        for wanted in self.order:
            for id in () if wanted in tested else (*tree.prerequisites(wanted, done), wanted):
                paid += (move := state.problem.move(id)).cost
                done.add(id)
                tested.add(id)
                if tree.kinds[id] == "leaf" and not move.false_alarm:
                    costs.append((paid, left.take_leaf(id, move.miss)))
        return Endings([*costs, (paid, left.weight)])
